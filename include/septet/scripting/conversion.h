#pragma once

#include <optional>
#include <string>

#include "septet/dispatch/call.h"
#include "septet/scripting/lua.h"

// Between replies and Lua values, by Redis's rules.
namespace septet::lua {

// Redis's name for the field of an error that INFO has counted.
constexpr const char* kCountedField = "ignore_error_stats_update";

// Pushes the value of one whole, well-formed reply.
void push_reply(lua_State* lua, Bytes reply);

// Pushes an error that has been counted in INFO already.
void push_counted_error(lua_State* lua, Bytes text);

// These take the value on top of the main thread's stack, and run no Lua code.

// Replies with a script's result. `protocol` is the script's own. Refuses a reply of more than `max_bytes`.
void reply_with_value(Call& call, lua_State* lua, Protocol protocol, size_t max_bytes);
// Replies with what LuaVm::call left when it failed.
void reply_with_failure(Call& call, lua_State* lua, Bytes script_name);
// The text of the same, without its place.
std::string describe_failure(lua_State* lua);

}  // namespace septet::lua
