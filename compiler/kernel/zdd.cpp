#include "zdd.hpp"

#include <algorithm>

namespace relc {

Zdd::Zdd(Watch& watch) : watch_(watch), nodes_(2, watch) {
  nodes_[kNone] = {kBottom, kNone, kNone, UINT16_MAX, 0};
  nodes_[kEmptySet] = {kBottom, kEmptySet, kNone, 0, 0};
  resize(1 << 8);
  resize_cache(1 << 8);
}

void Zdd::resize(size_t capacity) {
  if (capacity > size_t{1} << 30) throw std::bad_alloc();
  table_ = {};
  Buffer<Node> nodes(capacity, watch_);
  std::copy_n(nodes_.data(), size_, nodes.data());
  nodes_ = std::move(nodes);
  table_ = Buffer<Sets>(2 * capacity, watch_);
  for (Sets i = first_shared_; i < size_; ++i, watch_.tick()) {
    entry(nodes_[i].level, nodes_[i].low, nodes_[i].high) = i;
  }
}

void Zdd::resize_cache(size_t size) {
  const Buffer<Result> old = std::exchange(cache_, Buffer<Result>(size, watch_));
  for (size_t i = 0; i < old.size(); ++i, watch_.tick()) {
    if (old[i].a) slot(old[i].operation, old[i].a, old[i].b) = old[i];
  }
  work_at_resize_ = work;
}

Zdd::Sets& Zdd::entry(uint32_t level, Sets low, Sets high) const {
  const size_t mask = table_.size() - 1;
  for (size_t at = hash(low, high, level) >> 32 & mask;; at = (at + 1) & mask) {
    const Node& node = nodes_[table_[at]];
    if (!table_[at] || (node.low == low && node.high == high && node.level == level)) {
      return table_[at];
    }
  }
}

Zdd::Result& Zdd::slot(Operation operation, Sets a, Sets b) const {
  return cache_[hash(a, b, operation) >> 32 & (cache_.size() - 1)];
}

Zdd::Sets Zdd::make(uint32_t level, Sets low, Sets high) {
  if (high == kNone) return low;
  if (size_ == nodes_.size()) resize(2 * nodes_.size());
  Sets& known = entry(level, low, high);
  if (known) return known;
  const auto more = [](uint16_t size) -> uint16_t { return size + (size < UINT16_MAX); };
  nodes_[size_] = {level, low, high, std::min(nodes_[low].fewest, more(nodes_[high].fewest)),
                   std::max(nodes_[low].most, more(nodes_[high].most))};
  return known = size_++;
}

// Either finds the value at once, or leaves in `a` the operand with the higher top.
inline bool Zdd::settle(Operation operation, Sets& a, Sets& b, Sets& value) const {
  if (operation == kUnion || operation == kProduct) {
    if (std::pair(nodes_[a].level, b) > std::pair(nodes_[b].level, a)) std::swap(a, b);
    if (b == kNone) return value = operation == kUnion ? a : kNone, true;
    if (operation == kUnion ? a == b : b == kEmptySet) return value = a, true;
  } else {
    for (const Node& first = nodes_[a];; b = nodes_[b].low) {
      const Node& second = nodes_[b];
      if (a == b || a == kNone) return value = kNone, true;
      if (b == kNone || first.most < second.fewest) return value = a, true;
      if (second.fewest == 0 && (operation == kWithout || a == kEmptySet)) return value = kNone, true;
      if (operation == kDifference && second.most < first.fewest) return value = a, true;
      if (second.level >= first.level) break;
    }
  }
  const Result& known = slot(operation, a, b);
  value = known.value;
  return known.a == a && known.b == b && known.operation == operation;
}

Zdd::Sets Zdd::apply(Operation operation, Sets a, Sets b) {
  for (Sets value;;) {
    if (!settle(operation, a, b, value)) {
      watch_.tick();
      if (++work > limit) throw OutOfWork();
      // Work that makes few nodes may be work that is done again and again.
      if (work - work_at_resize_ > 4 * cache_.size() && cache_.size() < 16 * nodes_.size()) {
        resize_cache(2 * cache_.size());
      }
      stack_.push_back({a, b, kNone, Frame::kLow});
      if (nodes_[a].level == nodes_[b].level) b = nodes_[b].low;
      a = nodes_[a].low;
      continue;
    }
    for (; !stack_.empty() && stack_.back().awaits == Frame::kHigh; stack_.pop_back()) {
      const Frame& frame = stack_.back();
      value = make(nodes_[frame.a].level, frame.low, value);
      slot(operation, frame.a, frame.b) = {operation, frame.a, frame.b, value};
    }
    if (stack_.empty()) return value;
    Frame& frame = stack_.back();
    const Node &first = nodes_[frame.a], &second = nodes_[frame.b];
    if (std::exchange(frame.awaits, Frame::kHigh) == Frame::kHalfHigh) {
      a = value;
      b = second.low;
      continue;
    }
    frame.low = value;
    a = first.high;
    if (first.level == second.level) {
      b = second.high;
      if (operation == kWithout) frame.awaits = Frame::kHalfHigh;
    } else {
      b = operation == kWithout || operation == kProduct ? frame.b : kNone;
    }
  }
}

}  // namespace relc
