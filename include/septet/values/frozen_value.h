#pragma once

#include <memory>
#include <set>
#include <vector>

#include "septet/values/structure.h"

namespace septet {

// The memory that some frozen values alone keep allocated.
struct FrozenTally {
  size_t largest_value() const { return whole_values.empty() ? 0 : *whole_values.rbegin(); }

  size_t bytes = 0;
  std::multiset<size_t> whole_values;  // for each frozen value, the most that has left the keyspace in one piece
};

// A large value as it was at one moment, for a snapshot to read in steps. The live value goes on changing, and
// hands over the old state of whatever a change touches. A value is frozen at most once at a time, and stays so
// when its key is renamed, moved or deleted.
class FrozenValue : public Disposable {
 public:
  FrozenValue(const FrozenValue&) = delete;
  FrozenValue& operator=(const FrozenValue&) = delete;
  ~FrozenValue() override;

  // Takes the live structure, or a part of it, that nothing else needs any more.
  void adopt(std::unique_ptr<Structure> structure);
  // Counts memory that has been handed over, or freed.
  void hold(size_t bytes);
  void unhold(size_t bytes);

  // Ends the reading, and takes what is held out of the tally. Only dispose() may follow.
  void thaw();
  bool dispose(Budget& budget) final;

 protected:
  explicit FrozenValue(FrozenTally& tally) : tally_(&tally) {}

  void hold_whole_value(size_t bytes);
  bool is_thawed() const { return tally_ == nullptr; }

 private:
  // Lets the live value forget this one. A destructor does it by calling thaw().
  virtual void detach() = 0;
  virtual bool dispose_kept(Budget& budget) = 0;
  void set_whole_bytes(size_t bytes);

  FrozenTally* tally_;
  size_t held_bytes_ = 0;
  size_t whole_bytes_ = 0;  // its entry in the tally's whole_values, or 0 for none
  std::vector<std::unique_ptr<Structure>> adopted_;
};

// For a structure that its object lets go of. Returns it to be freed, or null if its frozen value has taken it.
std::unique_ptr<Structure> release_structure(Structure* structure);

}  // namespace septet
