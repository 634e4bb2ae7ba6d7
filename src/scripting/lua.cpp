#include "septet/scripting/lua.h"

#include "septet/scripting/vm.h"

namespace septet::lua {

int push_raw_field(lua_State* lua, int table, Bytes name) {
  push(lua, name);
  lua_rawget(lua, table);
  return lua_type(lua, -1);
}

void wrap_in_table(lua_State* lua, Bytes name) {
  lua_createtable(lua, 0, 1);
  push(lua, name);
  lua_pushvalue(lua, -3);
  lua_rawset(lua, -3);
  lua_replace(lua, -2);
}

void push_wrapped(lua_State* lua, Bytes name, Bytes text) {
  lua_createtable(lua, 0, 1);
  push(lua, name);
  push(lua, text);
  lua_rawset(lua, -3);
}

void raise_reply(lua_State* lua, Bytes text) {
  push_wrapped(lua, "err", text);
  lua_error(lua);
  __builtin_unreachable();
}

void raise(lua_State* lua, Bytes text) {
  luaL_where(lua, 1);
  push(lua, text);
  lua_concat(lua, 2);
  lua_error(lua);
  __builtin_unreachable();
}

void set_functions(lua_State* lua, std::initializer_list<luaL_Reg> functions) {
  for (const luaL_Reg& function : functions) {
    lua_pushcfunction(lua, function.func);
    lua_setfield(lua, -2, function.name);
  }
}

void guard_function(lua_State* lua, const char* name, lua_CFunction guard) {
  lua_getfield(lua, -1, name);
  lua_pushcclosure(lua, guard, 1);
  lua_setfield(lua, -2, name);
}

// It keeps the main thread, since a coroutine may be collected.
Reference::Reference(lua_State* lua) : lua_(LuaVm::of(lua).state()), id_(luaL_ref(lua, LUA_REGISTRYINDEX)) {}

Reference::~Reference() {
  if (lua_ != nullptr) luaL_unref(lua_, LUA_REGISTRYINDEX, id_);
}

}  // namespace septet::lua
