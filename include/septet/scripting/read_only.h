#pragma once

#include "septet/scripting/lua.h"

// Read-only tables, which stock Lua lacks. Scripts get an empty stand-in whose metatable reads from the
// real table and refuses writes. No script ever holds a real table.
namespace septet::lua {

// Replaces the table on top with its stand-in.
void make_read_only(lua_State* lua);

// Makes it an error to read a field that the table on top lacks.
void forbid_missing_fields(lua_State* lua);

// Gives _G another real table: the one on top, which is popped.
void set_real_globals(lua_State* lua);

// Teaches stand-ins to the functions that ignore metatables. Takes the real globals on top.
void guard_raw_access(lua_State* lua);

}  // namespace septet::lua
