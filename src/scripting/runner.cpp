#include "septet/scripting/runner.h"

#include "septet/base/log.h"
#include "septet/dispatch/errors.h"
#include "septet/scripting/conversion.h"
#include "septet/scripting/errors.h"
#include "septet/scripting/vm.h"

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

void ScriptRunner::run(Call& call, LuaVm& vm, const Script& script, Words keys) {
  const bool is_read_only_command = (call.command.flags & kReadOnly) != 0;
  const uint64_t flags = command_flags_for(script.flags, call.command.flags);

  // Keys are evicted before a script or a transaction, never inside one.
  const bool is_alone = call.caller == Caller::kClient;
  if (is_alone) parts_.clock.refresh();
  // The AOF of Redis 6 and before holds scripts, and a load is never short of memory.
  const bool is_full = !call.db.is_replaying() && (is_alone ? !parts_.evictor.make_room() : parts_.evictor.is_full());
  if (is_full && is_alone && (flags & kDenyOom) != 0) return call.fail(errors::kOutOfMemory);

  Run run{.call = call,
          .script = script,
          .started = read_ticks(),
          .rights = {.is_read_only = is_read_only_command || (script.flags & kNoWrites) != 0,
                     .is_out_of_memory = is_full && (script.flags & kUndeclared) != 0,
                     .must_finish = call.db.is_replaying()}};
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
  const auto patience = static_cast<uint64_t>(parts_.settings.scripts.busy_millis);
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
  parts_.effects.set_audience(kForAll);
  if (parts_.busy_script.is_active()) {
    log::warning("The slow script {} has ended", run_->script.name);
    parts_.busy_script.end();
    parts_.clients.limits().note_held_clock();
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
  if (run_->script.is_function != is_function) refuse(parts_.busy_script.error());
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
  if (!parts_.busy_script.is_active()) {
    log::warning("The script {} is still running after {} ms: other clients get -BUSY", run_->script.name,
                 (read_ticks() - run_->started) / ticks_per_milli_);
    parts_.busy_script.begin(run_->script.is_function ? errors::kBusyWithFunction : errors::kBusyWithScript);
  }
  parts_.clock.hold(true);
  parts_.host.serve_while_busy();
  parts_.clock.hold(false);
  parts_.clients.set_running(&caller);
  parts_.keyspace.usage().set_touching(!caller.has(Client::kNoTouch));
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
  const CommandEntry* command = parts_.commands.resolve(words);
  const Verdict verdict =
      parts_.dispatcher.admit(run_->call.client, command, words, {.caller = Caller::kScript, .script = &run_->rights});
  if (verdict.is_rejected()) {
    if (command != nullptr) ++command->stats.rejected_calls;
    parts_.stats.count_error(verdict.error);
    lua::push_counted_error(lua, verdict.error);
    return false;
  }
  if ((command->flags & kWrite) != 0) run_->has_written = run_->rights.must_finish = true;

  output_->consume(output_->size());  // the last reply stays if Lua had no memory for it
  parts_.dispatcher.execute_aside(run_->call.client, *command, words, Caller::kScript, {*output_, run_->protocol});
  Bytes reply;
  std::string joined;
  output_->gather({&reply, 1});
  if (reply.size() < output_->size()) reply = joined = output_->take();
  lua::push_reply(lua, reply);
  const bool is_error = reply[0] == '-';
  output_->consume(output_->size());
  return !is_error;
}

size_t ScriptRunner::memory_limit() const { return parts_.settings.scripts.memory_limit; }

}  // namespace septet
