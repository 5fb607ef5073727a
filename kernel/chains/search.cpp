#include "search.hpp"

#include <algorithm>
#include <string_view>

namespace faultwise {

std::int32_t& Search::slot_of(const std::uint16_t* state) {
  const std::string_view bytes(reinterpret_cast<const char*>(state), 2 * width());
  for (std::size_t at = std::hash<std::string_view>{}(bytes);; ++at) {
    std::int32_t& slot = slots_[at & (slots_.size() - 1)];
    if (slot < 0 || std::equal(state, state + width(), &words_[slot * width()])) return slot;
  }
}

void Search::add(std::int64_t source, const State& state, const std::vector<int>& factors) {
  if (2 * states() > slots_.size()) {
    slots_.assign(4 * slots_.size(), -1);
    for (std::size_t each = 0; each < states(); ++each) slot_of(&words_[each * width()]) = static_cast<std::int32_t>(each);
  }
  std::int32_t& slot = slot_of(state.data());
  if (slot < 0) {
    slot = static_cast<std::int32_t>(states());
    words_.insert(words_.end(), state.begin(), state.end());
    shown.push_back(machine_.shown(state.data()));
  }
  const auto [kind, is_new] = kind_of_.try_emplace(factors, products.size());
  if (is_new) products.push_back(factors);
  sources.push_back(source);
  targets.push_back(slot);
  kinds.push_back(kind->second);
}

bool Search::start(const std::vector<int>& events) {
  const std::int64_t source = -++starts_;
  return machine_.start(events, [&](const State& state, const auto& factors) { add(source, state, factors); });
}

bool Search::advance(std::size_t moves) {
  const std::size_t enough = sources.size() + moves;
  State state;
  const Machine::Found found = [&](const State& next, const auto& factors) { add(followed_, next, factors); };
  for (; followed_ < states() && sources.size() < enough; ++followed_) {
    state.assign(words_.begin() + followed_ * width(), words_.begin() + (followed_ + 1) * width());
    machine_.moves(state, found);
  }
  return followed_ == states();
}

}  // namespace faultwise
