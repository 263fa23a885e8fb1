// Parts of the network grow by joins, each with a table of the states that it can be in.
//
// The main part becomes a decision diagram with a level for each join. Any other part is one input
// of such a level, and so needs a guard for each of its states.
#include "connectivity.hpp"

#include <numeric>

#include "boundaries.hpp"

namespace relc {
namespace {

// An outcome is kTrue, kFalse, or kUnsettled plus the number of a state.
struct Level {
  std::vector<Edge> guards;  // one for each state of the input
  Buffer<Edge> outcomes;     // for each state of the part, and in it for each of the input
};

// Given events of which exactly one holds, makes a guard for each class of them.
//
// A decision must list all that can happen, so the classes are halved again and again: a half is
// decided among the events of the whole, and one more guard for all that lies outside the whole.
class Coarsening {
 public:
  Coarsening(DecisionList& out, Watch& watch) : out_(out), watch_(watch) {}

  // A class with no event gets kFalse.
  std::vector<Edge> run(const List<std::pair<Edge, Edge>>& by_class, size_t classes) {
    starts_.assign(classes + 1, 0);
    for (auto [outcome, event] : by_class) ++starts_[outcome + 1];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    events_.resize(by_class.size());
    std::vector<size_t> next = starts_;
    for (auto [outcome, event] : by_class) events_[next[outcome]++] = event;
    guards_.assign(classes, kFalse);
    used_.clear();
    for (Edge outcome = 0; outcome < classes; ++outcome) {
      const size_t count = starts_[outcome + 1] - starts_[outcome];
      if (count) used_.push_back(outcome);
    }
    split(0, used_.size(), kTrue);
    return guards_;
  }

 private:
  // `whole` is the union of the used classes from `low` up to `high`.
  void split(size_t low, size_t high, Edge whole) {
    if (high - low == 1) {
      guards_[used_[low]] = whole;
      return;
    }
    const size_t begin = starts_[used_[low]], end = starts_[used_[high - 1] + 1];
    const auto early = [&](Edge outcome) { return 2 * starts_[outcome] < begin + end; };
    const size_t middle =
        std::partition_point(&used_[low + 1], &used_[high - 1], early) - used_.data();
    const size_t cut = starts_[used_[middle]];
    const Edge lower = union_of(begin, cut, begin, end, whole);
    const Edge others[] = {lower, whole ^ 1};
    split(low, middle, lower);
    split(middle, high, whole == kTrue ? lower ^ 1 : union_of(cut, end, cut, end, others));
  }

  Edge union_of(size_t from, size_t to, size_t begin, size_t end, Edge whole) {
    const Edge outside[] = {whole ^ 1, kFalse};
    return union_of(from, to, begin, end, outside);
  }

  // The events from `from` up to `to`. Those from `begin` up to `end`, and `others`, cover all.
  Edge union_of(size_t from, size_t to, size_t begin, size_t end, const Edge (&others)[2]) {
    if (to - from == 1) return events_[from];
    listed_.assign(events_.begin() + begin, events_.begin() + end);
    for (Edge other : others) {
      if (other != kFalse) listed_.push_back(other);
    }
    holds_.assign(listed_.size(), kFalse);
    std::fill_n(holds_.begin() + (from - begin), to - from, kTrue);
    watch_.tick();
    out_.expect(1, listed_.size(), watch_);
    return out_.add(listed_.data(), holds_.data(), listed_.size());
  }

  DecisionList& out_;
  Watch& watch_;
  std::vector<size_t> starts_;
  std::vector<Edge> events_, used_, guards_, listed_, holds_;
};

template <class Boundary>
class Sweep {
 public:
  Sweep(Boundary boundary, uint32_t first, Watch& watch)
      : boundary_(boundary), watch_(watch), spare_(watch), out_(first) {}

  DecisionList run(const std::vector<Move>& moves) {
    for (const Move& move : moves) {
      if (move.kind == kOpen) {
        open();
        continue;
      }
      boundary_.begin(move);
      const Input input = move.kind == kJoin ? close() : read(move);
      Level level{input.guards, advance(parts_.back().states, input)};
      if (parts_.size() == 1) levels_.push_back(std::move(level));
      else renew_guards(parts_.back(), level);
    }
    parts_.clear();
    spare_ = Table(watch_);
    decide_levels();
    return std::move(out_);
  }

 private:
  using Table = StateTable<typename Boundary::Word, Boundary::kLength>;

  struct Part {
    Table states;
    std::vector<Edge> guards;  // by outcome; not kept for the main part
  };
  // The outcomes that can occur: first those that settle the question, and then the states.
  struct Input {
    std::vector<Edge> guards, settled;
    std::vector<typename Boundary::Prepared> states;
    std::optional<size_t> idle;  // one of those that changes nothing
  };

  void open() {
    parts_.push_back({Table(watch_), {kFalse, kFalse, kTrue}});
    const auto state = boundary_.empty();
    parts_.back().states.add(state.data(), state.size());
  }

  Input read(const Move& move) const {
    Input input;
    for (Edge dead : {0, 1}) {
      if ((move.guard ^ dead) == kFalse) continue;
      if (move.idle == 1 + dead) input.idle = input.states.size();
      input.guards.push_back(move.guard ^ dead);
      input.states.push_back(boundary_.piece(move, !dead));
    }
    return input;
  }

  Input close() {
    const Part& part = parts_.back();
    Input input;
    for (Edge outcome = 0; outcome < part.guards.size(); ++outcome) {
      if (part.guards[outcome] == kFalse) continue;
      watch_.tick();
      input.guards.push_back(part.guards[outcome]);
      const size_t id = outcome - kUnsettled;
      if (outcome < kUnsettled) input.settled.push_back(outcome);
      else input.states.push_back(boundary_.prepare(part.states.row(id), part.states.length(id)));
    }
    parts_.pop_back();
    return input;
  }

  // Joins the input to each state. The new states replace the old.
  //
  // Most links leave every state as it is when they are dead, or else when they are alive. Then the
  // table only grows, and half of the outcomes need no search.
  Buffer<Edge> advance(Table& states, const Input& input) {
    const uint32_t count = states.size();
    Buffer<Edge> outcomes(count * input.guards.size(), watch_);
    if (!input.idle) spare_.clear(count);
    Table& next = input.idle ? states : spare_;
    // A search waits for memory, so a few are begun before the first is ended.
    struct Search {
      typename Boundary::State state;
      uint32_t code;
      Edge* outcome;
    } searches[16];
    size_t begun = 0;
    const auto finish = [&] {
      for (Search* s = searches; s < searches + begun; ++s) {
        *s->outcome = kUnsettled + next.add(s->state.data(), s->state.size(), s->code);
      }
      begun = 0;
    };
    Edge* outcome = outcomes.data();
    for (uint32_t id = 0; id < count; ++id) {
      for (Edge settled : input.settled) *outcome++ = settled;
      for (size_t i = 0; i < input.states.size(); ++i, ++outcome) {
        if (input.idle == i) {
          *outcome = kUnsettled + id;
          continue;
        }
        watch_.tick();
        auto& [state, code, place] = searches[begun];
        *outcome = boundary_.join(states.row(id), states.length(id), input.states[i], state);
        if (*outcome != kUnsettled) continue;
        code = next.prepare(state.data(), state.size());
        place = outcome;
        if (++begun == std::size(searches)) finish();
      }
    }
    finish();
    if (!input.idle) std::swap(states, spare_);
    return outcomes;
  }

  void renew_guards(Part& part, const Level& level) {
    List<std::pair<Edge, Edge>> events;
    make_room(events, level.outcomes.size() + 2, watch_);
    out_.expect(level.outcomes.size(), 2 * level.outcomes.size(), watch_);
    const Edge* next = level.outcomes.data();
    for (Edge outcome = 0; outcome < part.guards.size(); ++outcome) {
      const Edge before = part.guards[outcome];
      if (outcome < kUnsettled) {
        if (before != kFalse) events.emplace_back(outcome, before);
        continue;
      }
      if (DecisionList::all_alike(next, level.guards.size())) {
        events.emplace_back(*next, before);
        next += level.guards.size();
        continue;
      }
      for (Edge guard : level.guards) {
        watch_.tick();
        const Edge guards[] = {guard, guard ^ 1}, branches[] = {before, kFalse};
        events.emplace_back(*next++, before == kTrue ? guard : out_.add(guards, branches, 2));
      }
    }
    part.guards = Coarsening(out_, watch_).run(events, kUnsettled + part.states.size());
  }

  // From the last level up. No state outlasts the last, since every vertex has left by then.
  void decide_levels() {
    size_t nodes = 0, pairs = 0;
    for (const Level& level : levels_) {
      nodes += level.outcomes.size() / level.guards.size();
      pairs += level.outcomes.size();
    }
    out_.expect(nodes, pairs, watch_);
    List<Edge> below{kTrue, kFalse}, above, branches, distinct;
    StateTable<Edge> seen(watch_);
    for (; !levels_.empty(); levels_.pop_back()) {
      const std::vector<Edge>& guards = levels_.back().guards;
      const Buffer<Edge>& outcomes = levels_.back().outcomes;
      const size_t count = guards.size();
      const auto decide = [&] { return out_.add(guards.data(), branches.data(), count); };
      above.assign({kTrue, kFalse});
      branches.resize(count);
      distinct.clear();
      seen.clear(0);
      for (size_t at = 0; at < outcomes.size(); at += count) {
        watch_.tick();
        for (size_t i = 0; i < count; ++i) branches[i] = below[outcomes[at + i]];
        if (Boundary::kMergesLater) {
          const uint32_t id = seen.add(branches.data(), count);
          if (id == distinct.size()) distinct.push_back(decide());
          above.push_back(distinct[id]);
        } else {
          above.push_back(decide());
        }
      }
      std::swap(above, below);
    }
    out_.roots = {below.at(kUnsettled)};
  }

  Boundary boundary_;
  Watch& watch_;
  std::vector<Part> parts_;  // the main part, and those that are to join it
  std::vector<Level> levels_;
  Table spare_;
  DecisionList out_;
};

}  // namespace

DecisionList connectivity(const std::vector<Move>& moves, int outlook, uint32_t slots,
                          uint32_t first, Watch& watch) {
  const auto run = [&](auto boundary) { return Sweep(boundary, first, watch).run(moves); };
  return with_boundary(outlook, slots, run);
}

}  // namespace relc
