// FCALL and FUNCTION.

#include <bit>

#include "septet/base/glob.h"
#include "septet/commands/common/map_reply.h"
#include "septet/commands/common/subcommand_syntax.h"
#include "septet/commands/scripting/errors.h"
#include "septet/commands/scripting/script_calls.h"
#include "septet/dispatch/client_modes.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/keyspace.h"
#include "septet/persistence/rdb/rdb_reader.h"
#include "septet/persistence/rdb/rdb_writer.h"
#include "septet/persistence/snapshot/dump_payload.h"
#include "septet/scripting/errors.h"

namespace septet {
namespace {

FunctionStore& functions_of(const Call& call) { return call.server.scripting.functions; }

Library compile_library(const Call& call, Bytes source) {
  return functions_of(call).compile(source, call.db.is_replaying() ? LibrarySource::kSaved : LibrarySource::kClient);
}

// For the save rules and the AOF.
void record_library_change(Call& call) {
  call.server.keyspace.count_change();
  call.emit_request();
}

// FCALL function numkeys [key ...] [arg ...]
void fcall(Call& call) {
  show_script_to_monitors(call);
  Scripting& scripts = call.server.scripting;
  const Script* function = scripts.functions.find(call.args.next());
  if (function == nullptr) refuse(errors::kNoSuchFunction);
  const Words keys = next_script_keys(call, errors::kBadFunctionKeyCount);
  run_script(call, scripts.functions.vm(), *function, keys);
}

uint64_t fcall_flags(const Services& services, Words words, uint64_t flags) {
  const Script* function = services.scripting.functions.find(words[1].text);
  return function == nullptr ? flags : command_flags_for(function->flags, flags);
}

// FUNCTION LOAD [REPLACE] code
void function_load(Call& call) {
  bool may_replace = false;
  while (call.args.left() > 1) {
    if (!call.args.take("replace")) refuse(errors::kFunctionLoadOption, call.args.peek());
    may_replace = true;
  }
  FunctionStore& store = functions_of(call);
  std::vector<Library> libraries;
  const std::string name = libraries.emplace_back(compile_library(call, call.args.next())).name;
  if (!may_replace && store.libraries().contains(name)) refuse(errors::kLibraryExists, name);
  store.install(std::move(libraries), FunctionStore::Policy::kReplace);
  record_library_change(call);
  call.reply.bulk(name);
}

void function_delete(Call& call) {
  if (!functions_of(call).remove(call.args.next())) refuse(errors::kNoSuchLibrary);
  record_library_change(call);
  call.reply.ok();
}

void function_flush(Call& call) {
  expect_arguments_at_most(call, 1);
  if (!call.args.done() && !call.args.take("sync") && !call.args.take("async")) refuse(errors::kFunctionFlushOption);
  functions_of(call).clear();
  record_library_change(call);
  call.reply.ok();
}

void function_dump(Call& call) {
  RdbWriter out(true);
  for (const auto& [name, library] : functions_of(call).libraries()) {
    out.byte(rdb::kFunction);
    out.string(library.source);
  }
  seal_payload(out, rdb::kUsualVersion);
  call.reply.bulk(out.buffer().view());
}

FunctionStore::Policy next_restore_policy(Arguments& args) {
  if (args.done() || args.take("append")) return FunctionStore::Policy::kAppend;
  if (args.take("replace")) return FunctionStore::Policy::kReplace;
  if (!args.take("flush")) refuse(errors::kRestorePolicy);
  return FunctionStore::Policy::kFlush;
}

// FUNCTION RESTORE payload [FLUSH | APPEND | REPLACE]
void function_restore(Call& call) {
  expect_arguments_at_most(call, 2);
  const Bytes payload = call.args.next();
  const FunctionStore::Policy policy = next_restore_policy(call.args);
  if (payload_version(payload) == 0) refuse(errors::kFunctionPayloadFooter);
  std::vector<Library> libraries;
  try {
    for (RdbReader in(payload_body(payload)); in.left() > 0;) {
      if (in.byte() != rdb::kFunction) refuse(errors::kFunctionPayloadType);
      libraries.push_back(compile_library(call, in.string()));
    }
  } catch (const rdb::FormatError&) {
    refuse(errors::kFunctionPayloadData);
  }
  functions_of(call).install(std::move(libraries), policy);
  call.server.keyspace.count_change();
  // Redis 7.0, as a replica, would refuse a newer version.
  RdbWriter resealed(false);
  resealed.buffer().append(payload_body(payload));
  seal_payload(resealed, rdb::kUsualVersion);
  call.emit("FUNCTION", "RESTORE", resealed.buffer().view(), call.args.words().subspan(3));
  call.reply.ok();
}

void describe_function(Reply& reply, const LibraryFunction& function) {
  MapReply map(reply);
  map.text("name", function.name);
  if (function.description) {
    map.text("description", *function.description);
  } else {
    map.field("description").null();
  }
  map.field("flags").set(std::popcount(function.flags));
  for (const Bytes name : kScriptFlagNames) {
    if ((function.flags & find_script_flag(name)) != 0) reply.simple(name);
  }
  map.end();
}

void describe_library(Reply& reply, const Library& library, bool with_code) {
  MapReply map(reply);
  map.text("library_name", library.name);
  map.text("engine", "LUA");
  map.field("functions").array(library.functions.size());
  for (const auto& [key, function] : library.functions) describe_function(reply, function);
  if (with_code) map.text("library_code", library.source);
  map.end();
}

// FUNCTION LIST [LIBRARYNAME pattern] [WITHCODE]
void function_list(Call& call) {
  bool with_code = false;
  std::optional<Bytes> pattern;
  while (!call.args.done()) {
    if (!with_code && call.args.take("withcode")) {
      with_code = true;
    } else if (!pattern && call.args.take("libraryname")) {
      if (call.args.done()) refuse(errors::kNoLibraryPattern);
      pattern = call.args.next();
    } else {
      refuse(errors::kFunctionListOption, call.args.peek());
    }
  }
  const Reply::Start start = call.reply.start();
  size_t count = 0;
  for (const auto& [name, library] : functions_of(call).libraries()) {
    if (pattern && !glob_match(*pattern, name, LetterCase::kIgnore)) continue;
    describe_library(call.reply, library, with_code);
    ++count;
  }
  call.reply.end_array(start, count);
}

void describe_run(Reply& reply, const ScriptRunner::Run& run) {
  MapReply map(reply);
  map.text("name", run.script.name);
  map.field("command").array(run.call.args.words().size());
  for (const Word& word : run.call.args.words()) reply.bulk(word.text);
  map.number("duration_ms", ticks_to_micros(read_ticks() - run.started) / 1000);
  map.end();
}

void function_stats(Call& call) {
  const ScriptRunner::Run* run = call.server.scripting.runner.running();
  if (run != nullptr && !run->script.is_function) refuse(errors::kBusyWithScript);
  MapReply map(call.reply);
  if (run != nullptr) {
    describe_run(map.field("running_script"), *run);
  } else {
    map.field("running_script").null();
  }
  MapReply engines(map.field("engines"));
  MapReply counts(engines.field("LUA"));
  counts.number("libraries_count", functions_of(call).libraries().size());
  counts.number("functions_count", functions_of(call).function_count());
  counts.end();
  engines.end();
  map.end();
}

void function_kill(Call& call) {
  call.server.scripting.runner.kill(true);
  call.reply.ok();
}

// clang-format off
constexpr Command kFunctionSubcommands[] = {
    {.name = "load", .run = function_load, .arity = -3, .flags = kWrite | kDenyOom | kNoScript,
     .usage = "[REPLACE] function-code", .summary = "Adds a library of functions."},
    {.name = "delete", .run = function_delete, .arity = 3, .flags = kWrite | kNoScript, .usage = "library-name",
     .summary = "Deletes a library."},
    {.name = "flush", .run = function_flush, .arity = -2, .flags = kWrite | kNoScript, .usage = "[ASYNC | SYNC]",
     .summary = "Deletes all libraries."},
    {.name = "dump", .run = function_dump, .arity = 2, .flags = kNoScript,
     .summary = "Returns all libraries, for FUNCTION RESTORE."},
    {.name = "restore", .run = function_restore, .arity = -3, .flags = kWrite | kDenyOom | kNoScript,
     .usage = "serialized-value [FLUSH | APPEND | REPLACE]", .summary = "Adds the libraries of a FUNCTION DUMP."},
    {.name = "list", .run = function_list, .arity = -2, .flags = kNoScript,
     .usage = "[LIBRARYNAME library-name-pattern] [WITHCODE]", .summary = "Describes the libraries."},
    {.name = "stats", .run = function_stats, .arity = 2, .flags = kNoScript | kAllowBusy,
     .summary = "Describes the running function, and counts the rest."},
    {.name = "kill", .run = function_kill, .arity = 2, .flags = kNoScript | kAllowBusy,
     .summary = "Stops the running function, unless it has written."},
};

constexpr Command kFunctionCommands[] = {
    {.name = "fcall", .run = fcall, .arity = -3, .flags = kRunsScript | kMayReplicate,
     .keys = {counted_keys(2, kReadsAndUpdates)}, .find_flags = fcall_flags,
     .usage = "function numkeys [key [key ...]] [arg [arg ...]]", .summary = "Runs a function."},
    {.name = "fcall_ro", .run = fcall, .arity = -3, .flags = kRunsScript | kReadOnly, .keys = {counted_keys(2, kReads)},
     .usage = "function numkeys [key [key ...]] [arg [arg ...]]", .summary = "Runs a function that may not write."},
    {.name = "function", .arity = -2, .summary = "Manages functions.", .subcommands = kFunctionSubcommands},
};
// clang-format on

}  // namespace

CommandFamily function_commands() { return {"scripting", kScriptingCategory, kFunctionCommands}; }

}  // namespace septet
