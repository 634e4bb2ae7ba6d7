#include "septet/commands/scripting/script_calls.h"

#include "septet/commands/common/errors.h"
#include "septet/commands/scripting/errors.h"
#include "septet/dispatch/services.h"
#include "septet/replication/errors.h"
#include "septet/replication/replication.h"

namespace septet {

Words next_script_keys(Call& call, Bytes not_a_number) {
  const int64_t count = call.args.next_integer(not_a_number);
  if (count > static_cast<int64_t>(call.args.left())) refuse(errors::kTooFewKeys);
  if (count < 0) refuse(errors::kNegativeScriptKeys);
  return call.args.next_words(count);
}

void run_script(Call& call, LuaVm& vm, const Script& script, Words keys) {
  const bool may_write = (command_flags_for(script.flags, call.command.flags) & kWrite) != 0;
  if (may_write && (call.command.flags & kReadOnly) != 0) refuse(errors::kScriptMayWrite);
  // Only a script that says so may run on stale data.
  const bool is_stale = call.server.replication.is_stale() && !call.db.is_replaying();
  if (is_stale && (script.flags & kAllowStale) == 0) refuse(errors::kPrimaryIsDown);
  call.server.scripting.runner.run(call, vm, script, keys);
}

}  // namespace septet
