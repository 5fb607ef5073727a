// The states that a machine can reach, found breadth first.
#pragma once

#include <map>

#include "machine.hpp"

namespace faultwise {

// Move j goes from `sources[j]` to `targets[j]` at the product of the factors `products[kinds[j]]`. The source -1 - i
// stands for the start numbered i.
class Search {
 public:
  explicit Search(Machine machine) : machine_(std::move(machine)), slots_(1024, -1) {}

  bool start(const std::vector<int>& events);
  // Follows states until about so many more moves are known. True once there is none left.
  bool advance(std::size_t moves);
  std::size_t width() const { return machine_.size(); }
  std::size_t states() const { return shown.size(); }
  std::size_t bytes() const { return 2 * words_.capacity() + 4 * slots_.size() + 24 * sources.capacity(); }

  std::vector<std::int64_t> shown, sources, targets, kinds;
  std::vector<std::vector<int>> products;

 private:
  std::int32_t& slot_of(const std::uint16_t* state);
  void add(std::int64_t source, const State& state, const std::vector<int>& factors);

  Machine machine_;
  std::vector<std::uint16_t> words_;
  std::vector<std::int32_t> slots_;
  std::map<std::vector<int>, std::int64_t> kind_of_;
  std::int64_t starts_ = 0;
  std::size_t followed_ = 0;
};

}  // namespace faultwise
