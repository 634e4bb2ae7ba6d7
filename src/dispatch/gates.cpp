#include "septet/dispatch/gates.h"

#include "septet/base/check.h"

namespace septet {

void Gates::add(std::initializer_list<Caller> callers, Trigger trigger, const Gate& gate) {
  SEPTET_CHECK((trigger.client_flags & ~Client::kRestricted) == 0, "most requests would skip a gate");
  for (const Caller caller : callers) by_caller_[static_cast<size_t>(caller)].push_back({trigger, gate});
}

Verdict Gates::check(const Request& request) const {
  for (const auto& [trigger, gate] : by_caller_[static_cast<size_t>(request.caller)]) {
    if (!request.client.has(trigger.client_flags) && (request.flags & trigger.command_flags) == 0) continue;
    Verdict verdict = gate(request);
    if (!verdict.is_passed()) return verdict;
  }
  return {};
}

}  // namespace septet
