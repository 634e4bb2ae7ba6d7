#include "septet/dispatch/gates.h"

namespace septet {

void Gates::add(std::initializer_list<Caller> callers, const Gate& gate) {
  for (const Caller caller : callers) by_caller_[static_cast<size_t>(caller)].push_back(gate);
}

Verdict Gates::check(const Request& request) const {
  for (const Gate& gate : by_caller_[static_cast<size_t>(request.caller)]) {
    Verdict verdict = gate(request);
    if (!verdict.is_passed()) return verdict;
  }
  return {};
}

}  // namespace septet
