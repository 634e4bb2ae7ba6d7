#include "septet/scripting/read_only.h"

#include <fmt/core.h>

namespace septet::lua {
namespace {

// In the registry: what getmetatable gives for a stand-in.
constexpr const char* kStandInMetatable = "septet.metatable";

int refuse_write(lua_State* lua) { raise(lua, "Attempt to modify a readonly table"); }

int refuse_missing_field(lua_State* lua) {
  raise(lua, fmt::format("Script attempted to access nonexistent global variable '{}'", to_bytes(lua, 2)));
}

// Pushes the real table if the first argument is a stand-in. Scripts cannot get at refuse_write to forge one.
bool push_real_table(lua_State* lua) {
  if (lua_getmetatable(lua, 1) == 0) return false;
  const int metatable = lua_gettop(lua);
  push_raw_field(lua, metatable, "__newindex");
  const bool is_stand_in = lua_tocfunction(lua, -1) == refuse_write;
  if (is_stand_in) {
    push_raw_field(lua, metatable, "__index");
    lua_replace(lua, metatable);
  }
  lua_settop(lua, is_stand_in ? metatable : metatable - 1);
  return is_stand_in;
}

int guard_writer(lua_State* lua) {
  if (lua_gettop(lua) > 0 && push_real_table(lua)) refuse_write(lua);
  return run_guarded(lua);
}

// For functions that give back no reference to their table.
int guard_reader(lua_State* lua) {
  if (lua_gettop(lua) > 0 && push_real_table(lua)) lua_replace(lua, 1);
  return run_guarded(lua);
}

// Pushes a stand-in for the table on top, and then its metatable.
void push_stand_in(lua_State* lua) {
  lua_newtable(lua);
  lua_createtable(lua, 0, 3);
  lua_pushvalue(lua, -3);
  lua_setfield(lua, -2, "__index");
  set_functions(lua, {{"__newindex", refuse_write}});
  lua_pushvalue(lua, -1);
  lua_setmetatable(lua, -3);
}

void push_stand_in_metatable(lua_State* lua) {
  lua_getfield(lua, LUA_REGISTRYINDEX, kStandInMetatable);
  if (!lua_isnil(lua, -1)) return;
  lua_pop(lua, 1);
  lua_newtable(lua);
  push_stand_in(lua);
  lua_pushvalue(lua, -2);
  lua_setfield(lua, -2, "__metatable");
  lua_pop(lua, 1);
  lua_remove(lua, -2);
  lua_pushvalue(lua, -1);
  lua_setfield(lua, LUA_REGISTRYINDEX, kStandInMetatable);
}

}  // namespace

void make_read_only(lua_State* lua) {
  push_stand_in(lua);
  push_stand_in_metatable(lua);
  lua_setfield(lua, -2, "__metatable");
  lua_pop(lua, 1);
  lua_remove(lua, -2);
}

void forbid_missing_fields(lua_State* lua) {
  lua_pushcfunction(lua, refuse_missing_field);
  wrap_in_table(lua, "__index");
  lua_setmetatable(lua, -2);
}

void set_real_globals(lua_State* lua) {
  lua_getmetatable(lua, LUA_GLOBALSINDEX);
  lua_insert(lua, -2);
  lua_setfield(lua, -2, "__index");
  lua_pop(lua, 1);
}

void guard_raw_access(lua_State* lua) {
  guard_function(lua, "rawset", guard_writer);
  guard_function(lua, "setmetatable", guard_writer);
  guard_function(lua, "rawget", guard_reader);
  guard_function(lua, "next", guard_reader);
  // pairs hands out its upvalue as the iterator.
  lua_getfield(lua, -1, "pairs");
  lua_getfield(lua, -2, "next");
  lua_setupvalue(lua, -2, 1);
  // The other writers in `table` move what is there, and a stand-in is empty.
  lua_getfield(lua, -2, "table");
  guard_function(lua, "insert", guard_writer);
  lua_pop(lua, 2);
}

}  // namespace septet::lua
