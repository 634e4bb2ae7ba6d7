// The globals of scripts: Lua's own libraries, less what reaches outside, outlasts a script or can crash.

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <ctime>

#include "septet/scripting/libraries.h"
#include "septet/scripting/read_only.h"
#include "septet/scripting/runner.h"
#include "septet/scripting/vm.h"

extern "C" {
#include <lua-bitop.h>
}

namespace septet::lua {
namespace {

// As loadstring answers: the function, or nil and the error.
int finish_load(lua_State* lua, Bytes source, const char* chunk_name) {
  if (load_source(lua, source, chunk_name) == 0) return 1;
  lua_pushnil(lua);
  lua_insert(lua, -2);
  return 2;
}

int load_string(lua_State* lua) {
  const Bytes source = check_bytes(lua, 1);
  return finish_load(lua, source, luaL_optstring(lua, 2, source.data()));
}

// Reads all the pieces first, so that no script runs while the parser holds objects.
int load_pieces(lua_State* lua) {
  luaL_checktype(lua, 1, LUA_TFUNCTION);
  const char* chunk_name = luaL_optstring(lua, 2, "=(load)");
  luaL_Buffer source;
  luaL_buffinit(lua, &source);
  for (;;) {
    lua_pushvalue(lua, 1);
    lua_call(lua, 0, 1);
    if (!lua_isnil(lua, -1) && lua_isstring(lua, -1) == 0) raise(lua, "reader function must return a string");
    if (to_bytes(lua, -1).empty()) break;
    luaL_addvalue(&source);
  }
  lua_pop(lua, 1);
  luaL_pushresult(&source);
  return finish_load(lua, to_bytes(lua, -1), chunk_name);
}

// As in Redis, a failed command's error comes back as its text.
int protected_call(lua_State* lua) {
  luaL_checkany(lua, 1);
  const bool has_succeeded = lua_pcall(lua, lua_gettop(lua) - 1, LUA_MULTRET, 0) == 0;
  if (!has_succeeded && lua_istable(lua, 1)) {
    push_raw_field(lua, 1, "err");
    lua_remove(lua, lua_isstring(lua, 2) != 0 ? 1 : 2);
  }
  luaL_checkstack(lua, 1, "too many results");
  lua_pushboolean(lua, has_succeeded ? 1 : 0);
  lua_insert(lua, 1);
  return lua_gettop(lua);
}

// An error from the hook runs its handler with hooks off, where a loop could not be stopped.
int handle_unless_stopping(lua_State* lua) {
  if (LuaVm::of(lua).runner().is_stopping()) return 1;
  lua_pushvalue(lua, lua_upvalueindex(1));
  lua_insert(lua, 1);
  lua_call(lua, 1, 1);
  return 1;
}

int guard_xpcall(lua_State* lua) {
  luaL_checkany(lua, 2);
  lua_settop(lua, 2);
  lua_pushcclosure(lua, handle_unless_stopping, 1);
  return run_guarded(lua);
}

// Each coroutine counts its own instructions, so many short ones would never reach the hook.
int guard_coroutine(lua_State* lua) {
  LuaVm::of(lua).runner().check_in(lua);
  return run_guarded(lua);
}

// The original's count of results can overflow.
int guard_unpack(lua_State* lua) {
  if (lua_gettop(lua) > 1 && lua_istable(lua, 1)) {
    const int64_t last = luaL_optint(lua, 3, static_cast<int>(lua_objlen(lua, 1)));
    if (last - luaL_optint(lua, 2, 1) >= LUAI_MAXCSTACK) raise(lua, "too many results to unpack");
  }
  return run_guarded(lua);
}

int guard_collector(lua_State* lua) {
  LuaVm::of(lua).note_changed_settings();
  return run_guarded(lua);
}

// The original would fill the heap before it failed, and counts to 2^31 even for an empty string.
int guard_rep(lua_State* lua) {
  const size_t size = check_bytes(lua, 1).size();
  const auto count = static_cast<size_t>(std::max(luaL_checkint(lua, 2), 0));
  if (size == 0) {
    lua_settop(lua, 1);
    return 1;
  }
  const auto fits = [&] { return count <= LuaVm::of(lua).room() / size; };
  if (!fits()) lua_gc(lua, LUA_GCCOLLECT, 0);
  if (!fits()) raise(lua, "not enough memory");
  return run_guarded(lua);
}

// The original overruns its buffer when asked for -2^31 digits.
int guard_tohex(lua_State* lua) {
  if (lua_isnumber(lua, 2) != 0) {
    const double digits = lua_tonumber(lua, 2);
    lua_pushnumber(lua, std::isnan(digits) ? 8 : std::clamp(digits, -8.0, 8.0));
    lua_replace(lua, 2);
  }
  return run_guarded(lua);
}

// POSIX's 48-bit generator, so that a seed gives the numbers that it gives in Redis.
int random_number(lua_State* lua) {
  const double fraction = static_cast<double>(nrand48(LuaVm::of(lua).random_state.data()) % INT32_MAX) / INT32_MAX;
  const int count = lua_gettop(lua);
  if (count > 2) raise(lua, "wrong number of arguments");
  if (count == 0) {
    lua_pushnumber(lua, fraction);
    return 1;
  }
  const double low = count == 2 ? luaL_checkint(lua, 1) : 1;
  const double high = luaL_checkint(lua, count);
  luaL_argcheck(lua, low <= high, count, "interval is empty");
  lua_pushnumber(lua, std::floor(fraction * (high - low + 1)) + low);
  return 1;
}

int seed_random(lua_State* lua) {
  const auto seed = static_cast<uint32_t>(luaL_checkinteger(lua, 1));
  LuaVm& vm = LuaVm::of(lua);
  vm.random_state = {0x330e, static_cast<uint16_t>(seed), static_cast<uint16_t>(seed >> 16)};
  vm.note_changed_settings();
  return 0;
}

int processor_seconds(lua_State* lua) {
  lua_pushnumber(lua, static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
  return 1;
}

void guard_library(lua_State* lua, const char* library, std::initializer_list<luaL_Reg> guards) {
  lua_getglobal(lua, library);
  for (const luaL_Reg& guard : guards) guard_function(lua, guard.name, guard.func);
  lua_pop(lua, 1);
}

void open_standard_libraries(lua_State* lua) {
  for (const lua_CFunction open : {luaopen_base, luaopen_table, luaopen_string, luaopen_math, luaopen_bit}) {
    lua_pushcfunction(lua, open);
    lua_call(lua, 0, 0);
  }
  // The last three would let one script change how another runs.
  for (const char* name : {"dofile", "loadfile", "print", "getfenv", "setfenv", "newproxy"}) {
    lua_pushnil(lua);
    lua_setglobal(lua, name);
  }
  guard_library(lua, "_G", {{"xpcall", guard_xpcall}, {"unpack", guard_unpack}, {"collectgarbage", guard_collector}});
  guard_library(lua, "coroutine", {{"create", guard_coroutine}, {"wrap", guard_coroutine}});
  guard_library(lua, "bit", {{"tohex", guard_tohex}});
  guard_library(lua, "string", {{"rep", guard_rep}});
  lua_getglobal(lua, "string");
  set_pattern_functions(lua);
  lua_pop(lua, 1);
  lua_getglobal(lua, "math");
  set_functions(lua, {{"random", random_number}, {"randomseed", seed_random}});
  lua_pop(lua, 1);
}

// Methods still come straight from the real `string`.
void hide_string_metatable(lua_State* lua) {
  push(lua, "");
  lua_getmetatable(lua, -1);
  lua_getglobal(lua, "string");
  wrap_in_table(lua, "__index");
  make_read_only(lua);
  lua_setfield(lua, -2, "__metatable");
  lua_pop(lua, 2);
}

// Pops the table into the one below it, read-only and under both of its names.
void set_redis_table(lua_State* lua) {
  make_read_only(lua);
  lua_pushvalue(lua, -1);
  lua_setfield(lua, -3, "redis");
  lua_setfield(lua, -2, "server");
}

}  // namespace

int load_source(lua_State* lua, Bytes source, const char* chunk_name) {
  if (source.starts_with(LUA_SIGNATURE[0])) {
    push(lua, "bytecode is not allowed");
    return LUA_ERRSYNTAX;
  }
  // The parser does not keep its copy of the name from the collector.
  lua_pushstring(lua, chunk_name);
  const int status = luaL_loadbuffer(lua, source.data(), source.size(), chunk_name);
  lua_remove(lua, -2);
  return status;
}

void open_sandbox(lua_State* lua) {
  open_standard_libraries(lua);
  lua_pushvalue(lua, LUA_GLOBALSINDEX);
  set_functions(lua, {{"loadstring", load_string}, {"load", load_pieces}, {"pcall", protected_call}});
  guard_raw_access(lua);

  lua_pushcfunction(lua, processor_seconds);
  wrap_in_table(lua, "clock");
  lua_setglobal(lua, "os");
  open_json(lua);
  lua_setglobal(lua, "cjson");
  open_msgpack(lua);
  lua_setglobal(lua, "cmsgpack");
  open_struct(lua);
  lua_setglobal(lua, "struct");
  for (const char* name : {"coroutine", "table", "string", "math", "bit", "os", "cjson", "cmsgpack", "struct"}) {
    lua_getglobal(lua, name);
    make_read_only(lua);
    lua_setglobal(lua, name);
  }
  open_redis(lua);
  set_redis_table(lua);
  hide_string_metatable(lua);

  forbid_missing_fields(lua);
  lua_pushvalue(lua, -1);
  make_read_only(lua);
  lua_pushvalue(lua, -1);
  lua_setfield(lua, -3, "_G");
  lua_replace(lua, LUA_GLOBALSINDEX);
}

void open_library_sandbox(lua_State* lua) {
  lua_newtable(lua);
  lua_insert(lua, -2);
  wrap_in_table(lua, "register_function");
  add_redis_basics(lua);
  forbid_missing_fields(lua);
  set_redis_table(lua);
  forbid_missing_fields(lua);
}

}  // namespace septet::lua
