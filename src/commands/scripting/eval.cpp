// EVAL, its kin, and SCRIPT.

#include "septet/base/errors/script.h"
#include "septet/commands/connection/client_state.h"
#include "septet/commands/connection/monitor.h"
#include "septet/scripting/scripts.h"

namespace septet {
namespace {

void refuse_if_debugging(const Call& call) {
  if (call.client.has(Client::kWantsDebugger)) refuse(errors::kScriptNotDebugged);
}

// EVAL script numkeys [key ...] [arg ...]
void eval(Call& call) {
  refuse_if_debugging(call);
  show_script_to_monitors(call);
  Scripts& scripts = Scripts::of(call.server);
  const Bytes source = call.args.next();
  const Words keys = next_script_keys(call, errors::kNotInteger);
  const Script& script = scripts.cache.add(source, true);
  scripts.runner.run(call, scripts.cache.vm(), script, keys);
}

void evalsha(Call& call) {
  refuse_if_debugging(call);
  show_script_to_monitors(call);
  Scripts& scripts = Scripts::of(call.server);
  const Bytes sha = call.args.next();
  if (sha.size() != kShaDigits) return call.fail(errors::kNoSuchScript);
  const Words keys = next_script_keys(call, errors::kNotInteger);
  const Script* script = scripts.cache.use(sha);
  if (script == nullptr) return call.fail(errors::kNoSuchScript);
  scripts.runner.run(call, scripts.cache.vm(), *script, keys);
}

uint64_t eval_flags(const Services& /*services*/, Words words, uint64_t flags) {
  try {
    return command_flags_for(ScriptCache::read_shebang(words[1].text).first, flags);
  } catch (const CommandError&) {
    return flags;  // the command will say what is wrong
  }
}

uint64_t evalsha_flags(const Services& services, Words words, uint64_t flags) {
  const Script* script = Scripts::of(services).cache.peek(words[1].text);
  return script == nullptr ? flags : command_flags_for(script->flags, flags);
}

void script_load(Call& call) { call.reply.bulk(Scripts::of(call.server).cache.add(call.args.next(), false).name); }

void script_exists(Call& call) {
  call.reply.array(call.args.left());
  while (!call.args.done())
    call.reply.integer(Scripts::of(call.server).cache.peek(call.args.next()) != nullptr ? 1 : 0);
}

void script_flush(Call& call) {
  if (!call.args.take("sync")) call.args.take("async");
  if (!call.args.done()) refuse(errors::kScriptFlushOption);
  Scripts::of(call.server).cache.clear();
  call.reply.ok();
}

void script_kill(Call& call) {
  Scripts::of(call.server).runner.kill(false);
  call.reply.ok();
}

void script_debug(Call& call) {
  note_script_debug_mode(call.client, call.args.peek());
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
    {.name = "debug", .run = script_debug, .arity = 3, .flags = kNoScript, .usage = "<YES | SYNC | NO>",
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
