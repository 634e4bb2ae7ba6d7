// Commands on the dump file.

#include "septet/commands/admin/errors.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/services.h"
#include "septet/durability/persistence.h"

namespace septet {
namespace {

void save_now(Call& call) {
  Saver& saver = call.server.persistence.saver;
  if (saver.is_busy()) refuse(errors::kAlreadySaving);
  if (!saver.save()) refuse(errors::kSaveFailed);
  call.reply.ok();
}

// A save that finds another snapshot running waits for its turn, with or without SCHEDULE.
void bgsave(Call& call) {
  const bool cancels = call.args.take("cancel");
  if (!cancels) call.args.take("schedule");
  call.args.expect_done();

  Saver& saver = call.server.persistence.saver;
  if (cancels) {
    if (!saver.cancel()) refuse(errors::kNoSaveToCancel);
    return call.reply.simple("Background saving cancelled");
  }
  if (saver.is_busy()) refuse(errors::kAlreadySaving);
  // A snapshot never shows half a transaction.
  const bool is_nested = call.caller != Caller::kClient;
  if (is_nested) saver.schedule();
  call.reply.simple(!is_nested && saver.start() ? "Background saving started" : "Background saving scheduled");
}

void lastsave(Call& call) { call.reply.integer(call.server.persistence.saver.record().succeeded_at / 1000); }

// clang-format off
constexpr Command kSavingCommands[] = {
    {.name = "save", .run = save_now, .arity = 1, .flags = kAdmin | kNoScript | kNoMulti,
     .summary = "Saves the dump file while all clients wait."},
    {.name = "bgsave", .run = bgsave, .arity = -1, .flags = kAdmin | kNoScript, .usage = "[SCHEDULE | CANCEL]",
     .summary = "Saves the dump file in the background."},
    {.name = "lastsave", .run = lastsave, .arity = 1, .flags = kLoading | kStale | kFast,
     .categories = kAdminCategory | kDangerousCategory, .summary = "Returns the time of the last successful save."},
};
// clang-format on

}  // namespace

CommandFamily saving_commands() { return {"server", 0, kSavingCommands}; }

}  // namespace septet
