// EVAL, its kin, and SCRIPT.

#include "septet/commands/scripting/errors.h"
#include "septet/commands/scripting/script_calls.h"
#include "septet/dispatch/client_modes.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"

namespace septet {
namespace {

void refuse_if_debugging(const Call& call) {
  if (call.client.has(Client::kWantsDebugger)) refuse(errors::kScriptNotDebugged);
}

// EVAL script numkeys [key ...] [arg ...]
void eval(Call& call) {
  refuse_if_debugging(call);
  show_script_to_monitors(call);
  Scripting& scripts = call.server.scripting;
  const Bytes source = call.args.next();
  const Words keys = next_script_keys(call, errors::kNotInteger);
  const Script& script = scripts.cache.add(source, true);
  run_script(call, scripts.cache.vm(), script, keys);
}

void evalsha(Call& call) {
  refuse_if_debugging(call);
  show_script_to_monitors(call);
  Scripting& scripts = call.server.scripting;
  const Bytes sha = call.args.next();
  if (sha.size() != kShaDigits) return call.fail(errors::kNoSuchScript);
  const Words keys = next_script_keys(call, errors::kNotInteger);
  const Script* script = scripts.cache.use(sha);
  if (script == nullptr) return call.fail(errors::kNoSuchScript);
  run_script(call, scripts.cache.vm(), *script, keys);
}

uint64_t eval_flags(const Services& /*services*/, Words words, uint64_t flags) {
  try {
    return command_flags_for(ScriptCache::read_shebang(words[1].text).first, flags);
  } catch (const CommandError&) {
    return flags;  // the command will say what is wrong
  }
}

uint64_t evalsha_flags(const Services& services, Words words, uint64_t flags) {
  const Script* script = services.scripting.cache.peek(words[1].text);
  return script == nullptr ? flags : command_flags_for(script->flags, flags);
}

void script_load(Call& call) { call.reply.bulk(call.server.scripting.cache.add(call.args.next(), false).name); }

void script_exists(Call& call) {
  call.reply.array(call.args.left());
  while (!call.args.done()) call.reply.integer(call.server.scripting.cache.peek(call.args.next()) != nullptr ? 1 : 0);
}

void script_flush(Call& call) {
  if (!call.args.take("sync")) call.args.take("async");
  if (!call.args.done()) refuse(errors::kScriptFlushOption);
  call.server.scripting.cache.clear();
  call.reply.ok();
}

void script_kill(Call& call) {
  call.server.scripting.runner.kill(false);
  call.reply.ok();
}

// redis-cli --ldb ignores the reply to SCRIPT DEBUG, and then sends a script whose writes it promises to roll back.
// So the mode that a client asks for is noted whatever the reply, also if an ACL rule or a busy script rejects it.
void note_debug_mode(Client& client, Words words) {
  const Bytes mode = words.size() > 2 ? words[2].text : Bytes();
  if (is_word(mode, "yes") || is_word(mode, "sync")) client.set(Client::kWantsDebugger, true);
  if (is_word(mode, "no")) client.set(Client::kWantsDebugger, false);
}

void script_debug(Call& call) {
  note_debug_mode(call.client, call.args.words());
  if (call.args.take("yes") || call.args.take("sync")) refuse(errors::kNoScriptDebugger);
  if (!call.args.take("no")) refuse(errors::kScriptDebugOption);
  call.reply.ok();
}

// clang-format off
constexpr Command kScriptSubcommands[] = {
    {.name = "load", .run = script_load, .arity = 3, .flags = kNoScript | kStale, .usage = "script",
     .summary = "Keeps a script for EVALSHA, and returns its SHA-1."},
    {.name = "exists", .run = script_exists, .arity = -3, .flags = kNoScript, .usage = "sha1 [sha1 ...]",
     .summary = "Tells which of these scripts are kept."},
    {.name = "flush", .run = script_flush, .arity = -2, .flags = kNoScript, .usage = "[ASYNC | SYNC]",
     .summary = "Forgets all scripts."},
    {.name = "kill", .run = script_kill, .arity = 2, .flags = kNoScript | kAllowBusy,
     .summary = "Stops the running script, unless it has written."},
    {.name = "debug", .run = script_debug, .arity = 3, .flags = kNoScript,
     .on_rejected = note_debug_mode, .usage = "<YES | SYNC | NO>",
     .summary = "There is no debugger: after YES or SYNC, scripts are refused until NO."},
};

constexpr Command kEvalCommands[] = {
    {.name = "eval", .run = eval, .arity = -3, .flags = kRunsScript | kMayReplicate,
     .keys = {counted_keys(2, kReadsAndUpdates)}, .find_flags = eval_flags,
     .usage = "script numkeys [key [key ...]] [arg [arg ...]]", .summary = "Runs a Lua script."},
    {.name = "evalsha", .run = evalsha, .arity = -3, .flags = kRunsScript | kMayReplicate,
     .keys = {counted_keys(2, kReadsAndUpdates)}, .find_flags = evalsha_flags,
     .usage = "sha1 numkeys [key [key ...]] [arg [arg ...]]", .summary = "Runs a script that the server has kept."},
    {.name = "eval_ro", .run = eval, .arity = -3, .flags = kRunsScript | kReadOnly, .keys = {counted_keys(2, kReads)},
     .usage = "script numkeys [key [key ...]] [arg [arg ...]]", .summary = "Runs a Lua script that may not write."},
    {.name = "evalsha_ro", .run = evalsha, .arity = -3, .flags = kRunsScript | kReadOnly,
     .keys = {counted_keys(2, kReads)}, .usage = "sha1 numkeys [key [key ...]] [arg [arg ...]]",
     .summary = "Runs a kept script that may not write."},
    {.name = "script", .arity = -2, .summary = "Manages scripts.", .subcommands = kScriptSubcommands},
};
// clang-format on

}  // namespace

CommandFamily eval_commands() { return {"scripting", kScriptingCategory, kEvalCommands}; }

}  // namespace septet
