#include "store.hpp"

#include <algorithm>

namespace faultwise {

Store::Store(Budget allowed, Memory memory) : budget(std::move(allowed)), memory_(memory) {
  reserve(128);
  nodes_[count_++] = {kTerminalLevel, kFalse, kFalse};
}

Store::Store(const Buffer<Node>& nodes, Budget allowed, Memory memory)
    : budget(std::move(allowed)),
      nodes_(nodes.resized(nodes.size(), nodes.size())),
      memory_(memory),
      count_(nodes.size()) {
  reserve(std::max<size_t>(128, count_ + count_ / 4));
}

void Store::reserve(size_t capacity) {
  int bits = 1;
  while ((size_t{1} << bits) < capacity) ++bits;
  if (bits > 30) throw OutOfNodes();
  Buffer<uint32_t> table(size_t{2} << bits);  // first, so that nothing has changed if the system refuses either
  nodes_ = nodes_.resized(size_t{1} << bits, count_);
  table_ = std::move(table);
  table = {};
  mask_ = table_.size() - 1;
  table_shift_ = 63 - bits;
  rehash();
  if (memory_ == kNone) return;

  Buffer<Entry> known(size_t{memory_} << (bits - 1));
  std::swap(known, cache_);
  cache_shift_ = 1 + platform::leading_zeros(cache_.size());
  for (size_t i = 0; i < known.size(); ++i)
    if (known[i].a | known[i].b) remember(known[i].a, known[i].b, known[i].result);
}

void Store::rehash() {
  constexpr uint32_t kAhead = 16;
  for (uint32_t i = 1; i < count_; ++i) {
    if (i + kAhead < count_) platform::prefetch(&table_[hash_of(nodes_[i + kAhead]) >> table_shift_]);
    const uint64_t hash = hash_of(nodes_[i]);
    size_t slot = hash >> table_shift_;
    while (table_[slot]) slot = (slot + 1) & mask_;
    table_[slot] = (static_cast<uint32_t>(hash >> 8) & ~mask_) | i;
  }
}

size_t Store::number_live(const std::vector<Edge>& roots, Buffer<uint32_t>& number) const {
  for (Edge root : roots) number[root >> 1] = 1;
  for (uint32_t i = count_; --i > 0;)
    if (number[i]) number[nodes_[i].low >> 1] = number[nodes_[i].high >> 1] = 1;
  number[0] = 0;
  uint32_t live = 1;
  for (uint32_t i = 1; i < count_; ++i)
    if (number[i]) number[i] = live++;
  return live;
}

void Store::move_live(std::vector<Edge>& roots, const Buffer<uint32_t>& number, Buffer<Node>& target) const {
  const auto moved = [&](Edge e) { return number[e >> 1] << 1 | (e & 1); };
  target[0] = nodes_[0];
  for (uint32_t i = 1; i < count_; ++i)
    if (number[i]) target[number[i]] = {nodes_[i].level, moved(nodes_[i].low), moved(nodes_[i].high)};
  for (Edge& root : roots) root = moved(root);
}

Buffer<Node> Store::extract(std::vector<Edge>& roots) const {
  Buffer<uint32_t> number(count_);
  Buffer<Node> live(number_live(roots, number));
  move_live(roots, number, live);
  return live;
}

void Store::collect(std::vector<Edge>& roots) {
  table_.clear();  // it is rebuilt below, and meanwhile holds the new numbers
  const size_t live = number_live(roots, table_);
  move_live(roots, table_, nodes_);
  count_ = live;
  table_.clear();
  if (memory_ != kNone) cache_.clear();
  rehash();
}

}  // namespace faultwise
