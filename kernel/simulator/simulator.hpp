// Plays histories of a net, and tallies its joint states and their jumps in bins of time.
#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "agenda.hpp"
#include "hazard.hpp"
#include "net.hpp"

namespace faultwise {

struct Tallies {
  std::vector<std::int64_t> states;  // bit masks, in the order in which they were met
  std::vector<double> hours;         // [state][bin]
  std::vector<double> present;       // [state][bin]: histories in that state just before the end of the bin
  std::vector<std::int64_t> jumps;   // [jump][from, to], as bit masks
  std::vector<double> counts;        // [jump][bin]
};

// What is noted besides the tallies.
struct Notes {
  bool of_instants = false, of_markings = false, of_entries = false;
  std::vector<double> instants;  // at which fixed delays ended, once for each history
  std::vector<Tokens> markings;  // [history][bin][place]: at the end of the bin
  struct Entries {
    std::int64_t mask;
    double expected;
  };
  std::unordered_map<std::uint64_t, Entries> entries;  // by a marking's key, also if it was only within one firing
};

// A history stands for 1 / its level. Where a firing would raise the level, copies fire as well, so many that the sum
// of the weights stays unbiased. Each copy ends when the level falls below a threshold that it drew at its birth.
struct Splitting {
  std::unordered_map<std::uint64_t, double> levels;  // by a marking's key; any other leaves the level as it is
  std::vector<double> times, factors{1.0};           // factors[i] scales the levels before times[i], the last after all
};

enum class Status { running, done, endless_loop, too_many_states };

class Simulator {
 public:
  // A history starts a random time of one to two `warm_up` before edges[0], and ends at the last edge.
  Simulator(Net net, std::vector<double> edges, double warm_up, std::int64_t histories, std::size_t most_cells,
            const std::vector<std::uint32_t>& seed);

  // Both are for before the first step.
  void note(bool instants, bool markings, bool entries);
  void split(Splitting splitting);

  // Goes on for at most `steps` firings and new histories, so that the caller stays in control.
  Status advance(std::int64_t steps);

  const Tallies& tallies() const { return tallies_; }
  const Notes& notes() const { return notes_; }
  std::int64_t firings() const { return firings_; }  // the work of splitting counts as firings too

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

  struct History {
    Agenda agenda;
    std::vector<Tokens> marking{};
    std::vector<int> unmet{};       // for each transition, how many of its tests fail
    std::vector<double> started{};  // for each transition, when it drew its delay
    std::int64_t mask = 0, firings_at_once = 0;
    std::uint64_t key = 0;
    double now = 0, since = 0, level = 1, threshold = 0;
    int state = -1;  // the joint state of the last marking that lasted
    std::size_t bin = 0;
  };
  // Copies that are yet to fire a transition: at once if `hazards` are equal, or else between these two.
  struct Branch {
    int transition;
    double copies, level, hazards[2], times[2];
  };
  // A history that waits while its copies are played.
  struct Fork {
    History history;
    std::vector<Branch> branches;
  };

  void start_history();
  bool split_stay(double until);
  bool split_choice();
  void add_branch(Branch branch, double chance);
  bool fork();
  void resume();
  double level_of(std::uint64_t key, double time) const;
  void note_entry(int transition, double expected);
  void schedule(int transition);
  void add_tokens(int place, Tokens tokens);
  int choose();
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
  std::vector<std::int64_t> event_bits_;  // for each place
  std::vector<std::vector<Test>> tests_;  // for each place
  std::vector<int> first_unmet_;

  std::vector<std::uint64_t> place_keys_, key_changes_;  // a marking's key is linear in its tokens
  std::vector<Hazard> hazards_;
  Splitting splitting_;
  bool splits_ = false;

  bool playing_ = false;
  bool resumed_ = false;  // the copies for the history's next step have been played
  History h_;
  std::vector<Fork> forks_;  // the first `depth_` are in use
  std::size_t depth_ = 0;
  std::vector<Branch> branches_;
  std::vector<int> due_, enabled_;
  std::int64_t firings_ = 0;

  Notes notes_;
  Tallies tallies_;
  std::unordered_map<std::int64_t, int> state_numbers_;
  std::vector<std::vector<Exit>> exits_;  // for each state
};

}  // namespace faultwise
