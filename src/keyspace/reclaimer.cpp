#include "septet/keyspace/reclaimer.h"

namespace septet {

void Reclaimer::add(std::unique_ptr<Disposable> garbage) {
  Budget at_once = Budget::of_steps(256);
  if (!garbage->dispose(at_once)) pending_.push_back(std::move(garbage));
}

void Reclaimer::run(Budget& budget) {
  while (!pending_.empty() && !budget.is_spent() && pending_.back()->dispose(budget)) {
    pending_.pop_back();
    ++finished_;
    budget.spend();
  }
}

}  // namespace septet
