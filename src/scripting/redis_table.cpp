// The `redis` table.

#include "septet/acl/access.h"
#include "septet/base/log.h"
#include "septet/base/version.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"
#include "septet/scripting/errors.h"
#include "septet/scripting/libraries.h"
#include "septet/scripting/runner.h"
#include "septet/scripting/vm.h"
#include "septet/session/client.h"

namespace septet::lua {
namespace {

// A library that loads can reach none of the functions that need this.
ScriptRunner::Run& current_run(lua_State* lua) { return *LuaVm::of(lua).runner().running(); }

int redis_call(lua_State* lua) { return LuaVm::of(lua).runner().call_command(lua) ? 1 : lua_error(lua); }

int redis_pcall(lua_State* lua) {
  LuaVm::of(lua).runner().call_command(lua);
  return 1;
}

int redis_acl_check_cmd(lua_State* lua) {
  Words words;
  if (const Bytes error = LuaVm::of(lua).runner().read_request(lua, words); !error.empty()) raise_reply(lua, error);
  const Call& call = current_run(lua).call;
  const CommandEntry* command = call.server.commands.resolve(words);
  if (command == nullptr) raise_reply(lua, errors::kUnknownCommandToCheck);
  if (!command->accepts(words.size())) raise_reply(lua, errors::kWrongArityFromScript);
  lua_pushboolean(lua, call.client.has(Client::kLimited) && find_denial(*call.client.user, *command, words) ? 0 : 1);
  return 1;
}

int redis_setresp(lua_State* lua) {
  if (lua_gettop(lua) != 1) raise_reply(lua, errors::kSetRespArity);
  const int64_t version = truncate(lua_tonumber(lua, 1));
  if (version != 2 && version != 3) raise_reply(lua, errors::kSetRespVersion);
  current_run(lua).protocol = static_cast<Protocol>(version);
  return 0;
}

int redis_set_repl(lua_State* lua) {
  if (lua_gettop(lua) != 1) raise_reply(lua, errors::kSetReplArity);
  const int64_t targets = truncate(lua_tonumber(lua, 1));
  if (targets < kForNobody || targets > kForAll) raise_reply(lua, errors::kSetReplFlags);
  current_run(lua).call.server.effects.set_audience(static_cast<Audience>(targets));
  return 0;
}

// Asks for what is always so: that a script is persisted by its effects.
int redis_replicate_commands(lua_State* lua) {
  lua_pushboolean(lua, 1);
  return 1;
}

int redis_sha1hex(lua_State* lua) {
  if (lua_gettop(lua) != 1) raise_reply(lua, errors::kLuaArgumentCount);
  push(lua, sha1_hex(to_bytes(lua, 1)));
  return 1;
}

int reply_table(lua_State* lua, Bytes field, Bytes text) {
  push_wrapped(lua, field, text);
  return 1;
}

bool has_one_string(lua_State* lua) { return lua_gettop(lua) == 1 && lua_type(lua, 1) == LUA_TSTRING; }

int redis_status_reply(lua_State* lua) {
  return has_one_string(lua) ? reply_table(lua, "ok", to_bytes(lua, 1))
                             : reply_table(lua, "err", errors::kLuaArguments);
}

// The first of several words is the error's code.
int redis_error_reply(lua_State* lua) {
  if (!has_one_string(lua)) return reply_table(lua, "err", errors::kLuaArguments);
  Bytes text = to_bytes(lua, 1);
  if (text.starts_with('-')) text.remove_prefix(1);
  text = text.substr(0, text.find_last_not_of("\r\n") + 1);
  return reply_table(lua, "err", text.find(' ') == Bytes::npos ? "ERR " + std::string(text) : std::string(text));
}

int redis_log(lua_State* lua) {
  if (lua_gettop(lua) < 2) raise_reply(lua, errors::kLuaLogArity);
  if (lua_isnumber(lua, 1) == 0) raise_reply(lua, errors::kLuaLogLevelType);
  const int64_t level = truncate(lua_tonumber(lua, 1));
  if (level < 0 || level > static_cast<int>(log::Level::kWarning)) raise_reply(lua, errors::kLuaLogLevel);
  constexpr size_t kLongestMessage = 1024;
  std::string message;
  for (int index = 2; index <= lua_gettop(lua) && message.size() < kLongestMessage; ++index) {
    if (lua_isstring(lua, index) == 0) continue;
    if (index > 2) message += ' ';
    message += to_bytes(lua, index).substr(0, kLongestMessage - message.size());
  }
  const std::string quoted = quote(message);
  log::write(static_cast<log::Level>(level), "A script says {}", fmt::make_format_args(quoted));
  return 0;
}

void set_numbers(lua_State* lua, std::initializer_list<std::pair<const char*, int>> numbers) {
  for (const auto& [name, number] : numbers) {
    lua_pushinteger(lua, number);
    lua_setfield(lua, -2, name);
  }
}

}  // namespace

void add_redis_basics(lua_State* lua) {
  set_functions(lua, {{"log", redis_log}});
  set_numbers(lua, {{"LOG_DEBUG", 0}, {"LOG_VERBOSE", 1}, {"LOG_NOTICE", 2}, {"LOG_WARNING", 3}});
  static_assert(kRedisVersion == "7.4.0");
  set_numbers(lua, {{"REDIS_VERSION_NUM", 0x070400}});
  push(lua, kRedisVersion);
  lua_setfield(lua, -2, "REDIS_VERSION");
}

void open_redis(lua_State* lua) {
  lua_newtable(lua);
  add_redis_basics(lua);
  set_functions(lua, {{"call", redis_call},
                      {"pcall", redis_pcall},
                      {"acl_check_cmd", redis_acl_check_cmd},
                      {"setresp", redis_setresp},
                      {"set_repl", redis_set_repl},
                      {"replicate_commands", redis_replicate_commands},
                      {"sha1hex", redis_sha1hex},
                      {"status_reply", redis_status_reply},
                      {"error_reply", redis_error_reply}});
  set_numbers(lua, {{"REPL_NONE", kForNobody},
                    {"REPL_AOF", kForAof},
                    {"REPL_REPLICA", kForReplicas},
                    {"REPL_SLAVE", kForReplicas},
                    {"REPL_ALL", kForAll}});
}

}  // namespace septet::lua
