#include "septet/scripting/runner.h"

#include "septet/acl/access.h"
#include "septet/base/errors/dispatch.h"
#include "septet/base/errors/replication.h"
#include "septet/base/errors/script.h"
#include "septet/base/log.h"
#include "septet/config/config.h"
#include "septet/dispatch/dispatcher.h"
#include "septet/dispatch/host.h"
#include "septet/dispatch/replication_state.h"
#include "septet/dispatch/script_state.h"
#include "septet/durability/persistence.h"
#include "septet/keyspace/evictor.h"
#include "septet/scripting/conversion.h"
#include "septet/scripting/vm.h"
#include "septet/session/clients.h"
#include "septet/stats/server_stats.h"

namespace septet {
namespace {

void push_words(lua_State* lua, Words words) {
  lua_createtable(lua, static_cast<int>(words.size()), 0);
  int index = 0;
  for (const Word& word : words) {
    lua::push(lua, word.text);
    lua_rawseti(lua, -2, ++index);
  }
}

void set_global_words(lua_State* lua, LuaVm::Slot name, Words words) {
  lua_pushvalue(lua, name);
  push_words(lua, words);
  lua_rawset(lua, LuaVm::kGlobals);
}

NumberText spell_number(double number) {
  const int64_t integer = lua::truncate(number);
  return static_cast<double>(integer) == number ? NumberText(integer) : NumberText(number);
}

}  // namespace

Words next_script_keys(Call& call, Bytes not_a_number) {
  const int64_t count = call.args.next_integer(not_a_number);
  if (count > static_cast<int64_t>(call.args.left())) refuse(errors::kTooFewKeys);
  if (count < 0) refuse(errors::kNegativeScriptKeys);
  return call.args.next_words(count);
}

void ScriptRunner::run(Call& call, LuaVm& vm, const Script& script, Words keys) {
  const bool is_read_only_command = (call.command.flags & kReadOnly) != 0;
  const uint64_t flags = command_flags_for(script.flags, call.command.flags);
  if (is_read_only_command && (flags & kWrite) != 0) refuse(errors::kScriptMayWrite);

  // Only a script that says so may run on stale data.
  if (services_.replication.is_stale && (script.flags & kAllowStale) == 0) refuse(errors::kPrimaryIsDown);

  // Keys are evicted before a script or a transaction, never inside one.
  const bool is_alone = call.caller != Caller::kTransaction;
  if (is_alone) services_.clock.refresh();
  // The AOF of Redis 6 and before holds scripts, and a load is never short of memory.
  const bool is_full = !call.db.is_replaying() && !services_.replication.ignores_max_memory &&
                       (is_alone ? !services_.evictor.make_room() : services_.evictor.is_full());
  if (is_full && is_alone && (flags & kDenyOom) != 0) return call.fail(errors::kOutOfMemory);

  Run run{.call = call,
          .script = script,
          .started = read_ticks(),
          .is_read_only = is_read_only_command || (script.flags & kNoWrites) != 0,
          .is_out_of_memory = is_full && (script.flags & kUndeclared) != 0};
  lua_State* lua = vm.state();
  const LuaVm::Cleaner cleaner(vm);
  script.code.push();
  if (script.is_function) {
    push_words(lua, keys);
    push_words(lua, call.args.rest());
  } else {
    set_global_words(lua, LuaVm::kKeysName, keys);
    set_global_words(lua, LuaVm::kArgvName, call.args.rest());
  }

  run_ = &run;
  const auto patience = static_cast<uint64_t>(services_.config.settings().scripts.busy_millis);
  if (patience > 0 && patience < INT64_MAX / ticks_per_milli_) next_check_ = run.started + patience * ticks_per_milli_;
  const bool has_succeeded = vm.call(script.is_function ? 2 : 0, memory_limit());
  const Bytes stop_reason = stop_reason_;
  end_run();

  if (!has_succeeded) return lua::reply_with_failure(call, lua, script.name);
  if (!stop_reason.empty()) return call.fail(stop_reason);
  lua::reply_with_value(call, lua, run.protocol, memory_limit());
}

void ScriptRunner::end_run() {
  // SELECT lasts as long as the script.
  run_->call.client.db = &run_->call.db;
  services_.effects.set_audience(kForAll);
  if (services_.script.is_busy()) {
    log::warning("The slow script {} has ended", run_->script.name);
    services_.script.busy_error = {};
    services_.clients.set_for_all(Client::kUnderBusyScript, false);
    services_.clients.limits().note_held_clock();
  }
  if (!output_->empty() || output_->allocated_bytes() > 64 * kKiB) output_ = std::make_unique<Output>();
  run_ = nullptr;
  next_check_ = UINT64_MAX;
  stop_reason_ = {};
}

bool ScriptRunner::load(LuaVm& vm, Millis timeout) {
  next_check_ = read_ticks() + timeout * ticks_per_milli_;
  const bool has_succeeded = vm.call(0, memory_limit());
  next_check_ = UINT64_MAX;
  stop_reason_ = {};
  return has_succeeded;
}

void ScriptRunner::kill(bool is_function) {
  if (run_ == nullptr) refuse(errors::kNotBusy);
  if (run_->has_written || run_->call.client.has(Client::kPrimary)) refuse(errors::kUnkillable);
  if (run_->script.is_function != is_function) refuse(services_.script.busy_error);
  stop_reason_ = errors::kScriptKilled;
}

void ScriptRunner::attend(lua_State* lua) {
  if (run_ == nullptr) stop_reason_ = errors::kLibraryTimeout;
  if (!is_stopping()) serve_others();
  if (!is_stopping()) {
    next_check_ = read_ticks() + ticks_per_milli_;
    return;
  }
  // So that the error comes again right after a pcall has caught it.
  LuaVm::of(lua).watch_closely(lua);
  lua::raise_reply(lua, stop_reason_);
}

void ScriptRunner::serve_others() {
  Client& caller = run_->call.client;
  if (!services_.script.is_busy()) {
    log::warning("The script {} is still running after {} ms: other clients get -BUSY", run_->script.name,
                 (read_ticks() - run_->started) / ticks_per_milli_);
    services_.script.busy_error = run_->script.is_function ? errors::kBusyWithFunction : errors::kBusyWithScript;
    services_.clients.set_for_all(Client::kUnderBusyScript, true);
  }
  services_.clock.hold(true);
  services_.host.serve_while_busy();
  services_.clock.hold(false);
  services_.clients.set_running(&caller);
  services_.keyspace.usage().set_touching(!caller.has(Client::kNoTouch));
}

Bytes ScriptRunner::read_request(lua_State* lua, Words& words) {
  const auto count = static_cast<size_t>(lua_gettop(lua));
  if (count == 0) return errors::kNoCommandFromScript;
  if (words_.size() < count) {
    words_.resize(count);
    numbers_.resize(count);
  }
  for (size_t i = 0; i < count; ++i) {
    const int index = static_cast<int>(i) + 1;
    const int type = lua_type(lua, index);
    if (type == LUA_TSTRING) {
      words_[i] = {lua::to_bytes(lua, index)};
    } else if (type == LUA_TNUMBER) {
      // Lua's own conversion keeps only 14 digits.
      numbers_[i] = spell_number(lua_tonumber(lua, index));
      words_[i] = {numbers_[i].view()};
    } else {
      return errors::kBadWordFromScript;
    }
  }
  words = Words(words_).first(count);
  return {};
}

bool ScriptRunner::call_command(lua_State* lua) {
  check_in(lua);
  Words words;
  if (const Bytes error = read_request(lua, words); !error.empty()) {
    lua::push_wrapped(lua, "err", error);
    return false;
  }
  const CommandEntry* command = services_.commands.resolve(words);
  if (const std::string objection = find_objection(command, words); !objection.empty()) {
    if (command != nullptr) ++command->stats.rejected_calls;
    services_.stats.count_error(objection);
    lua::push_counted_error(lua, objection);
    return false;
  }
  run_->has_written |= (command->flags & kWrite) != 0;

  output_->consume(output_->size());  // the last reply stays if Lua had no memory for it
  services_.dispatcher.execute_aside(run_->call.client, *command, words, Caller::kScript, {*output_, run_->protocol});
  Bytes reply;
  std::string joined;
  output_->gather({&reply, 1});
  if (reply.size() < output_->size()) reply = joined = output_->take();
  lua::push_reply(lua, reply);
  const bool is_error = reply[0] == '-';
  output_->consume(output_->size());
  return !is_error;
}

std::string ScriptRunner::find_objection(const CommandEntry* command, Words words) const {
  if (command == nullptr) return std::string(errors::kUnknownFromScript);
  if (!command->accepts(words.size())) return std::string(errors::kWrongArityFromScript);
  if ((command->flags & (kNoScript | kProtected)) != 0) return std::string(errors::kNotFromScript);
  if (const auto reason = check_access(services_, run_->call.client, *command, words, AccessContext::kScript)) {
    return fmt::format(errors::kDeniedToScript, *reason);
  }
  if (run_->is_read_only && (command->flags & (kWrite | kMayReplicate)) != 0) {
    return std::string(errors::kWriteFromReadOnlyScript);
  }
  if (run_->call.client.has(Client::kPrimary)) return {};
  const ReplicationState& replication = services_.replication;
  if (replication.is_stale && (command->flags & kStale) == 0) return std::string(errors::kStaleFromScript);
  // A script that has begun to write is not stopped half-way.
  if (!run_->has_written && (command->flags & kWrite) != 0 && !replication.write_error.empty()) {
    return std::string(replication.write_error);
  }
  if (run_->is_out_of_memory && !run_->has_written && (command->flags & kDenyOom) != 0) {
    return std::string(errors::kOutOfMemory);
  }
  if (run_->call.client.has(Client::kUnderPersistence) && !run_->has_written && (command->flags & kWrite) != 0) {
    return services_.persistence.find_objection(run_->call.client, *command, words).value_or("");
  }
  return {};
}

size_t ScriptRunner::memory_limit() const { return services_.config.settings().scripts.memory_limit; }

}  // namespace septet
