#include "simulator.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace faultwise {

namespace {

constexpr std::int64_t most_firings_at_once = 2'000'000;
constexpr std::size_t most_instants = 2'000'000, most_entries = 200'000;

// The latest time that is the same instant: sums of fixed delays may differ by rounding alone.
double with_rounding(double time) { return time + 4e-15 * std::abs(time); }

// Over a whole mission, such sums drift further from an edge.
bool has_reached(double time, double edge) { return edge <= time + 1e-12 * std::abs(time); }

}  // namespace

Simulator::Simulator(Net net, std::vector<double> edges, double warm_up, std::int64_t histories, std::size_t most_cells,
                     const std::vector<std::uint32_t>& seed)
    : net_(std::move(net)),
      edges_(std::move(edges)),
      warm_up_(warm_up),
      histories_left_(histories),
      bins_(edges_.size() - 1),
      most_cells_(most_cells),
      random_(seed),
      event_bits_(net_.marking.size()),
      tests_(net_.marking.size()),
      h_{Agenda(net_.transitions.size())} {
  for (std::size_t bit = 0; bit < net_.event_places.size(); ++bit)
    event_bits_[net_.event_places[bit]] |= std::int64_t{1} << bit;
  for (int number = 0; number < static_cast<int>(net_.transitions.size()); ++number) {
    const Transition& transition = net_.transitions[number];
    int unmet = 0;
    for (const Arcs* arcs : {&transition.takes, &transition.reads, &transition.inhibitors})
      for (const auto& [place, tokens] : *arcs) {
        const bool wanted = arcs != &transition.inhibitors;
        tests_[place].push_back({tokens, number, wanted});
        unmet += (net_.marking[place] >= tokens) != wanted;
      }
    first_unmet_.push_back(unmet);
  }
  std::mt19937_64 keys;
  for (std::size_t place = 0; place < tests_.size(); ++place)
    place_keys_.push_back(tests_[place].empty() && !event_bits_[place] ? 0 : keys());
  for (const Transition& transition : net_.transitions) {
    std::uint64_t change = 0;
    for (const auto& [place, tokens] : transition.takes) change -= place_keys_[place] * tokens;
    for (const auto& [place, tokens] : transition.gives) change += place_keys_[place] * tokens;
    key_changes_.push_back(change);
    hazards_.emplace_back(transition.delay);
  }
  h_.started.resize(net_.transitions.size());
}

void Simulator::note(bool instants, bool markings, bool entries) {
  notes_.of_instants = instants;
  notes_.of_markings = markings;
  notes_.of_entries = entries;
  splits_ |= entries;
}

void Simulator::split(Splitting splitting) {
  splitting_ = std::move(splitting);
  splits_ = true;
}

Status Simulator::advance(std::int64_t steps) {
  for (const std::int64_t last = firings_ + steps; steps > 0 && firings_ < last; --steps) {
    if (!playing_) {
      if (depth_ > 0) resume();
      else if (histories_left_ > 0) start_history();
      else return Status::done;
    }
    const double next = h_.agenda.earliest(h_.now);
    if (next > with_rounding(h_.now)) {
      const bool ends = has_reached(next, edges_.back());
      if (!std::exchange(resumed_, false)) {
        settle();
        if (tallies_.counts.size() + tallies_.hours.size() > most_cells_) return Status::too_many_states;
        if (splits_ && split_stay(ends ? edges_.back() : next)) continue;
      }
      if (ends || splits_ || (notes_.of_markings && has_reached(next, edges_[h_.bin + 1]))) tally_stay(ends ? never : next);
      if (ends) {
        playing_ = false;
        continue;
      }
      h_.now = next;
      h_.firings_at_once = 0;
    } else if (++h_.firings_at_once > most_firings_at_once) {
      return Status::endless_loop;
    }
    h_.agenda.collect(with_rounding(h_.now), due_);
    if (!std::exchange(resumed_, false) && splits_ && split_choice()) continue;
    fire(choose());
  }
  return Status::running;
}

void Simulator::start_history() {
  playing_ = true;
  --histories_left_;
  h_.marking = net_.marking;
  h_.mask = 0;
  h_.key = 0;
  h_.level = 1;
  h_.threshold = 0;
  for (const int place : net_.event_places)
    if (h_.marking[place] > 0) h_.mask |= event_bits_[place];
  // The random start keeps a net with fixed delays from being seen in the same phase in every history.
  h_.now = edges_[0] - warm_up_ * (1 + random_.uniform());
  h_.since = edges_[0];
  h_.state = -1;
  h_.bin = 0;
  h_.firings_at_once = 0;
  h_.agenda.clear();
  h_.unmet = first_unmet_;
  for (int number = 0; number < static_cast<int>(h_.unmet.size()); ++number) schedule(number);
}

// Draws a delay for a transition that is enabled and has none.
void Simulator::schedule(int number) {
  if (h_.unmet[number] > 0 || h_.agenda.is_set(number)) return;
  const Delay& delay = net_.transitions[number].delay;
  if (delay.kind == DelayKind::fixed && delay.start == 0) h_.agenda.set_immediate(number);
  else h_.agenda.set(number, (h_.started[number] = h_.now) + random_.draw(delay));
}

// A transition forgets its delay the moment that one of its tests fails.
void Simulator::add_tokens(int place, Tokens tokens) {
  const Tokens before = h_.marking[place], after = h_.marking[place] += tokens;
  h_.mask = after > 0 ? h_.mask | event_bits_[place] : h_.mask & ~event_bits_[place];
  for (const Test& test : tests_[place]) {
    const bool holds = after >= test.tokens;
    if (holds == (before >= test.tokens)) continue;
    if (holds != test.wanted) {
      if (h_.unmet[test.transition]++ == 0) h_.agenda.cancel(test.transition);
    } else if (--h_.unmet[test.transition] == 0) {
      enabled_.push_back(test.transition);
    }
  }
}

int Simulator::choose() {
  if (due_.size() == 1) return due_[0];
  double total = 0;
  for (const int number : due_) total += net_.transitions[number].weight;
  double point = total * random_.uniform();
  for (const int number : due_)
    if ((point -= net_.transitions[number].weight) < 0) return number;
  return due_.back();
}

void Simulator::fire(int number) {
  const Transition& transition = net_.transitions[number];
  ++firings_;
  h_.key += key_changes_[number];
  if (splits_) h_.level = std::max(h_.level, level_of(h_.key, h_.now));
  if (notes_.of_instants && h_.firings_at_once == 0 && transition.delay.kind == DelayKind::fixed &&
      notes_.instants.size() < most_instants)
    notes_.instants.push_back(h_.now);
  h_.agenda.cancel(number);
  enabled_.clear();
  for (const auto& [place, tokens] : transition.takes) add_tokens(place, -tokens);
  for (const auto& [place, tokens] : transition.gives) add_tokens(place, tokens);
  schedule(number);
  for (const int other : enabled_) schedule(other);
}

// Called when the marking is going to last: those passed through in no time are never tallied.
void Simulator::settle() {
  if (h_.state >= 0 && tallies_.states[h_.state] == h_.mask) return;
  if (h_.state < 0 || h_.now < edges_[0]) {
    h_.state = state_number(h_.mask);
    return;
  }
  if (!splits_) tally_stay(h_.now);  // or else that has been done
  const Exit exit = exit_to(h_.mask);
  tallies_.counts[exit.jump * bins_ + h_.bin] += 1 / h_.level;
  h_.state = exit.state;
}

// A jump at an edge belongs to the bin that starts there.
void Simulator::tally_stay(double until) {
  if (until < edges_[0]) return;
  const std::size_t row = h_.state * bins_;
  const double weight = 1 / h_.level;
  for (; h_.bin < bins_ && has_reached(until, edges_[h_.bin + 1]); ++h_.bin) {
    tallies_.hours[row + h_.bin] += weight * std::max(edges_[h_.bin + 1] - h_.since, 0.0);
    tallies_.present[row + h_.bin] += weight;
    h_.since = edges_[h_.bin + 1];
    if (notes_.of_markings && h_.threshold == 0)
      notes_.markings.insert(notes_.markings.end(), h_.marking.begin(), h_.marking.end());
  }
  if (until == never) return;
  tallies_.hours[row + h_.bin] += weight * std::max(until - h_.since, 0.0);
  h_.since = until;
}

// 0 for a marking that has none.
double Simulator::level_of(std::uint64_t key, double time) const {
  const auto found = splitting_.levels.find(key);
  if (found == splitting_.levels.end()) return 0;
  const auto& times = splitting_.times;
  return std::max(found->second * splitting_.factors[std::upper_bound(times.begin(), times.end(), time) - times.begin()], 1.0);
}

void Simulator::note_entry(int number, double expected) {
  const std::uint64_t key = h_.key + key_changes_[number];
  auto found = notes_.entries.find(key);
  if (found == notes_.entries.end()) {
    if (notes_.entries.size() >= most_entries) return;
    std::vector<Tokens> marking = h_.marking;
    for (const auto& [place, tokens] : net_.transitions[number].takes) marking[place] -= tokens;
    for (const auto& [place, tokens] : net_.transitions[number].gives) marking[place] += tokens;
    std::int64_t mask = 0;
    for (const int place : net_.event_places) mask |= marking[place] > 0 ? event_bits_[place] : 0;
    found = notes_.entries.emplace(key, Notes::Entries{mask, 0}).first;
  }
  found->second.expected += expected / h_.level;
}

// For a marking that lasts: lowers the level, and branches by the hazard of each random delay until the next firing.
// Says whether the history has ended or has to wait.
bool Simulator::split_stay(double until) {
  if (const double level = level_of(h_.key, h_.now); level > 0) h_.level = std::min(h_.level, level);
  if (h_.level < h_.threshold) {
    playing_ = false;
    return true;
  }
  const auto& times = splitting_.times;
  for (int number = 0; number < static_cast<int>(hazards_.size()); ++number) {
    if (h_.unmet[number] > 0 || !has_hazard(net_.transitions[number].delay)) continue;
    const std::uint64_t key = h_.key + key_changes_[number];
    if (!notes_.of_entries && level_of(key, until) <= h_.level) continue;
    const auto hazard_at = [&](double time) { return hazards_[number].until(time - h_.started[number]); };
    double start = h_.now, before = hazard_at(start);
    for (auto next = std::upper_bound(times.begin(), times.end(), start); start < until; ++firings_) {
      const double end = next == times.end() ? until : std::min(until, *next++), after = hazard_at(end);
      if (after > before && std::isfinite(after)) add_branch({number, 0, level_of(key, start), {before, after}, {start, end}}, after - before);
      start = end;
      before = after;
    }
  }
  return fork();
}

// Branches by the chance of each transition that is due, unless its hazard has been branched by.
bool Simulator::split_choice() {
  double total = 0;
  for (const int number : due_) total += net_.transitions[number].weight;
  for (const int number : due_)
    if (const Transition& transition = net_.transitions[number]; !has_hazard(transition.delay))
      add_branch({number, 0, level_of(h_.key + key_changes_[number], h_.now), {0, 0}, {h_.now, h_.now}},
                 transition.weight / total);
  return fork();
}

void Simulator::add_branch(Branch branch, double chance) {
  if (notes_.of_entries) note_entry(branch.transition, chance);
  if (branch.level <= h_.level) return;
  branch.copies = std::floor(chance * (branch.level / h_.level - 1) + random_.uniform());
  if (branch.copies > 0) branches_.push_back(branch);
}

bool Simulator::fork() {
  if (branches_.empty()) return false;
  if (depth_ == forks_.size()) forks_.push_back({h_, {}});
  else forks_[depth_].history = h_;
  forks_[depth_++].branches.swap(branches_);
  playing_ = false;
  return true;
}

// Goes on with the next copy of the last history that forked, or when there is none, with that history.
void Simulator::resume() {
  Fork& fork = forks_[depth_ - 1];
  h_ = fork.history;
  playing_ = true;
  firings_ += 1 + static_cast<std::int64_t>(hazards_.size()) / 16;
  if (fork.branches.empty()) {
    --depth_;
    resumed_ = true;
    return;
  }
  const Branch branch = fork.branches.back();
  if (--fork.branches.back().copies <= 0) fork.branches.pop_back();
  if (const auto [low, high] = branch.hazards; high > low) {
    const double started = h_.started[branch.transition];
    h_.now = started + hazards_[branch.transition].age_at(low + (high - low) * random_.uniform(),
                                                          branch.times[0] - started, branch.times[1] - started);
    h_.firings_at_once = 0;
    h_.since = std::max(h_.now, edges_[0]);
    while (h_.bin + 1 < bins_ && has_reached(h_.now, edges_[h_.bin + 1])) ++h_.bin;
  }
  h_.threshold = h_.level + (branch.level - h_.level) * random_.uniform();
  h_.level = branch.level;
  fire(branch.transition);
}

int Simulator::state_number(std::int64_t mask) {
  const auto [entry, is_new] = state_numbers_.try_emplace(mask, static_cast<int>(tallies_.states.size()));
  if (is_new) {
    tallies_.states.push_back(mask);
    tallies_.hours.resize(tallies_.hours.size() + bins_);
    tallies_.present.resize(tallies_.hours.size());
    exits_.emplace_back();
  }
  return entry->second;
}

Simulator::Exit Simulator::exit_to(std::int64_t mask) {
  for (const Exit& exit : exits_[h_.state])
    if (exit.mask == mask) return exit;
  const Exit exit{mask, state_number(mask), tallies_.jumps.size() / 2};
  tallies_.jumps.insert(tallies_.jumps.end(), {tallies_.states[h_.state], mask});
  tallies_.counts.resize(tallies_.counts.size() + bins_);
  exits_[h_.state].push_back(exit);
  return exit;
}

}  // namespace faultwise
