#pragma once

#include "septet/scripting/lua.h"

// What scripts find among their globals.
namespace septet::lua {

// Pushes the real table of globals, with every library in it, and makes _G its stand-in.
void open_sandbox(lua_State* lua);
// Replaces redis.register_function, on top, with the real globals that a library has while it loads.
void open_library_sandbox(lua_State* lua);

// Each pushes its table.
void open_redis(lua_State* lua);
void open_json(lua_State* lua);
void open_msgpack(lua_State* lua);
void open_struct(lua_State* lua);

// Puts our own functions for patterns into `string`, which is on top.
void set_pattern_functions(lua_State* lua);

// Adds to the table on top the part of `redis` that needs no running script.
void add_redis_basics(lua_State* lua);

// Gives cjson its default settings, and frees its buffer.
void reset_json(lua_State* lua);

// Like luaL_loadbuffer, but takes no bytecode.
int load_source(lua_State* lua, Bytes source, const char* chunk_name);

}  // namespace septet::lua
