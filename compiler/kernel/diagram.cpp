#include "diagram.hpp"

#include <algorithm>

namespace relc {
namespace {

constexpr size_t kFirstCapacity = 1 << 6, kLastCapacity = size_t{1} << 30;
// A cache that fits the processor's is worth more than the results that it forgets.
constexpr size_t kNodesPerResult = 8;

void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

}  // namespace

Diagram::Diagram(Watch& watch) : watch_(watch), nodes_(1, watch) {
  nodes_[0] = {kBottom, kTrue, kTrue, 0};
  resize(kFirstCapacity);
}

void Diagram::resize(size_t capacity) {
  if (capacity > kLastCapacity) throw std::bad_alloc();
  table_ = {};
  Buffer<Node> nodes(capacity, watch_);
  for (uint32_t i = 0; i < size_; ++i, watch_.tick()) nodes[i] = nodes_[i];
  nodes_ = std::move(nodes);
  table_ = Buffer<uint32_t>(2 * capacity, watch_);
  if (cache_.size() < capacity / kNodesPerResult) resize_cache(capacity / kNodesPerResult);
  index_nodes();
}

void Diagram::resize_cache(size_t size) {
  const Buffer<Result> old = std::exchange(cache_, Buffer<Result>(size, watch_));
  for (size_t i = 0; i < old.size(); ++i) {
    watch_.tick();
    if (old[i].call.f) slot(old[i].call) = old[i];
  }
}

// Enters every node into the empty table, or as an heir.
void Diagram::index_nodes() {
  const size_t mask = table_.size() - 1;
  const auto index_mask = static_cast<uint32_t>(nodes_.size() - 1);
  const auto younger = [this](uint32_t i) -> Node& {
    return nodes_[std::max(nodes_[i].low, nodes_[i].high) >> 1];
  };
  // Block by block, so that the processor waits for many places in memory at once.
  constexpr uint32_t kBlock = 64;
  for (uint32_t first = 1; first < size_; first += kBlock) {
    const uint32_t end = std::min(first + kBlock, size_);
    watch_.tick(kBlock);
    for (uint32_t i = end; i < std::min(end + kBlock, size_); ++i) prefetch(&younger(i));
    std::pair<size_t, uint32_t> entries[kBlock];
    uint32_t count = 0;
    for (uint32_t i = first; i < end; ++i) {
      uint32_t& heir = younger(i).heir;
      if (!heir) heir = i;
      if (heir == i) continue;
      const uint64_t code = hash(nodes_[i].low, nodes_[i].high, nodes_[i].level);
      prefetch(&table_[code >> 32 & mask]);
      entries[count++] = {code >> 32 & mask, (static_cast<uint32_t>(code) & ~index_mask) | i};
    }
    for (uint32_t k = 0; k < count; ++k) {
      auto [at, entry] = entries[k];
      while (table_[at]) at = (at + 1) & mask;
      table_[at] = entry;
    }
  }
}

Edge Diagram::make(uint32_t level, Edge low, Edge high) {
  if (low == high) return low;
  if (size_ == nodes_.size()) resize(2 * nodes_.size());
  const Edge negate = high & 1;
  low ^= negate;
  high ^= negate;
  const auto matches = [&](uint32_t index) {
    const Node& node = nodes_[index];
    return node.low == low && node.high == high && node.level == level;
  };
  const auto append = [&] {
    nodes_[size_] = {level, low, high, 0};
    return 2 * size_++ | negate;
  };
  uint32_t& heir = nodes_[std::max(low, high) >> 1].heir;
  if (!heir) return heir = size_, append();
  if (matches(heir)) return 2 * heir | negate;

  const uint64_t code = hash(low, high, level);
  const size_t mask = table_.size() - 1;
  const auto index_mask = static_cast<uint32_t>(nodes_.size() - 1);
  const uint32_t tag = static_cast<uint32_t>(code) & ~index_mask;
  size_t at = code >> 32 & mask;
  for (; table_[at]; at = (at + 1) & mask) {
    if ((table_[at] & ~index_mask) != tag) continue;
    const uint32_t index = table_[at] & index_mask;
    if (matches(index)) return 2 * index | negate;
  }
  table_[at] = tag | size_;
  return append();
}

Diagram::Result& Diagram::slot(const Call& call) const {
  return cache_[hash(call.f, call.g, call.h) >> 32 & (cache_.size() - 1)];
}

// Either finds the value at once, or gives equal calls one form so that they meet in the cache.
inline bool Diagram::simplify(Call& call, bool& negate, Edge& value) {
  auto& [f, g, h] = call;
  if (f <= kFalse) return value = f == kTrue ? g : h, true;
  if ((g ^ f) <= 1) g = g ^ f;
  if ((h ^ f) <= 1) h = h ^ f ^ 1;
  if (g == h) return value = g, true;
  if (g <= kFalse && h <= kFalse) return value = f ^ g, true;
  if (g <= kFalse) {
    std::swap(g, h);
    f ^= 1;
  }
  if (h <= kFalse) {  // a conjunction, or the negation of one
    negate = h == kTrue;
    g ^= negate;
    h = kFalse;
    if (f > g) std::swap(f, g);
    return false;
  }
  if (f & 1) {
    std::swap(g, h);
    f ^= 1;
  }
  negate = g & 1;
  g ^= negate;
  h ^= negate;
  return false;
}

std::optional<Edge> Diagram::ite(Edge f, Edge g, Edge h, uint64_t limit) {
  Call call = stack_.empty() ? Call{f, g, h} : suspended_;
  if (stack_.empty()) work_before_call_ = work;
  for (;;) {
    if (work >= limit) {
      suspended_ = call;
      return std::nullopt;
    }
    // A call that overwrites its own results can take exponential time.
    if (work - work_before_call_ > 4 * cache_.size() && cache_.size() < 64 * nodes_.size()) {
      resize_cache(2 * cache_.size());
    }
    Edge value;
    bool negate = false;
    if (!simplify(call, negate, value)) {
      const Result& known = slot(call);
      const Node a = nodes_[call.f >> 1], b = nodes_[call.g >> 1], c = nodes_[call.h >> 1];
      if (known.call.f != call.f || known.call.g != call.g || known.call.h != call.h) {
        ++work;
        watch_.tick();
        const uint32_t top = std::min({a.level, b.level, c.level});
        const auto branch = [top](Edge edge, const Node& node, Edge child) {
          return node.level == top ? child ^ (edge & 1) : edge;
        };
        const Call high{branch(call.f, a, a.high), branch(call.g, b, b.high),
                        branch(call.h, c, c.high)};
        prefetch(&nodes_[high.f >> 1]);
        prefetch(&nodes_[high.g >> 1]);
        prefetch(&slot({std::min(high.f, high.g), std::max(high.f, high.g), high.h}));
        stack_.push_back({call, high, top, kTrue, negate, false});
        call = {branch(call.f, a, a.low), branch(call.g, b, b.low), branch(call.h, c, c.low)};
        continue;
      }
      value = known.value ^ negate;
    }
    for (; !stack_.empty() && stack_.back().has_low; stack_.pop_back()) {
      const Frame& frame = stack_.back();
      value = make(frame.level, frame.low, value);
      slot(frame.call) = {frame.call, value};
      value ^= frame.negate;
    }
    if (stack_.empty()) return value;
    Frame& frame = stack_.back();
    frame.low = value;
    frame.has_low = true;
    call = frame.high_call;
  }
}

bool Diagram::is_worth_collecting() const {
  return size_ >= nodes_.size() / 4 * 3 && size_ >= 2 * size_t{survivors_};
}

void Diagram::collect(const std::vector<Edge*>& roots) {
  // The table is rebuilt anyway, so meanwhile it holds the marks and then the new numbers.
  uint32_t* moved = table_.data();
  std::fill_n(moved, size_, 0);
  for (const Edge* root : roots) moved[*root >> 1] = 1;
  for (uint32_t i = size_ - 1; i > 0; --i) {
    watch_.tick();
    if (moved[i]) moved[nodes_[i].low >> 1] = moved[nodes_[i].high >> 1] = 1;
  }
  moved[0] = nodes_[0].heir = 0;
  const auto renumber = [moved](Edge edge) { return 2 * moved[edge >> 1] | (edge & 1); };
  uint32_t kept = 1;
  for (uint32_t i = 1; i < size_; ++i) {
    watch_.tick();
    if (!moved[i]) continue;
    nodes_[kept] = {nodes_[i].level, renumber(nodes_[i].low), renumber(nodes_[i].high), 0};
    moved[i] = kept++;
  }
  for (Edge* root : roots) *root = renumber(*root);
  size_ = survivors_ = kept;
  std::fill_n(cache_.data(), cache_.size(), Result{});
  std::fill_n(table_.data(), table_.size(), 0);
  index_nodes();
}

void Diagram::freeze() {
  table_ = {};
  cache_ = {};
}

}  // namespace relc
