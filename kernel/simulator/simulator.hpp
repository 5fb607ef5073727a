// Plays histories of a net, and tallies its joint states and their jumps in bins of time.
#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "agenda.hpp"
#include "net.hpp"

namespace faultwise {

struct Tallies {
  std::vector<std::int64_t> states;  // bit masks, in the order in which they were met
  std::vector<double> hours;         // [state][bin]
  std::vector<double> present;       // [state][bin]: histories in that state just before the end of the bin
  std::vector<std::int64_t> jumps;   // [jump][from, to], as bit masks
  std::vector<double> counts;        // [jump][bin]
};

enum class Status { running, done, endless_loop, too_many_states };

class Simulator {
 public:
  // A history starts a random time of one to two `warm_up` before edges[0], and ends at the last edge.
  Simulator(Net net, std::vector<double> edges, double warm_up, std::int64_t histories, std::size_t most_cells,
            const std::vector<std::uint32_t>& seed);

  // Goes on for at most `steps` firings and new histories, so that the caller stays in control.
  Status advance(std::int64_t steps);

  const Tallies& tallies() const { return tallies_; }
  std::int64_t firings() const { return firings_; }

 private:
  // A transition wants a place to hold at least so many tokens, or wants it not to.
  struct Test {
    Tokens tokens;
    int transition;
    bool wanted;
  };
  struct Exit {
    std::int64_t mask;
    int state;
    std::size_t jump;
  };

  void start_history();
  void end_history();
  void schedule(int transition);
  void add_tokens(int place, Tokens tokens);
  int choose(double time);
  void fire(int transition);
  void settle();
  void tally_stay(double until);
  int state_number(std::int64_t mask);
  Exit exit_to(std::int64_t mask);

  Net net_;
  std::vector<double> edges_;
  double warm_up_;
  std::int64_t histories_left_;
  std::size_t bins_, most_cells_;
  Random random_;
  Agenda agenda_;
  std::vector<std::int64_t> event_bits_;  // for each place
  std::vector<std::vector<Test>> tests_;  // for each place
  std::vector<int> first_unmet_;

  bool playing_ = false;
  std::vector<Tokens> marking_;
  std::vector<int> unmet_;  // for each transition, how many of its tests fail
  std::vector<int> due_, enabled_;
  std::int64_t mask_ = 0, firings_ = 0, firings_at_once_ = 0;
  double now_ = 0, since_ = 0;
  int state_ = -1;  // the joint state of the last marking that lasted
  std::size_t bin_ = 0;

  Tallies tallies_;
  std::unordered_map<std::int64_t, int> state_numbers_;
  std::vector<std::vector<Exit>> exits_;  // for each state
};

}  // namespace faultwise
