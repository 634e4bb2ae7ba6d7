#pragma once

#include <initializer_list>
#include <lua.hpp>
#include <utility>

#include "septet/base/bytes.h"

// Small additions to Lua's API. We link Lua's C++ build, whose errors are exceptions and so run
// destructors. Its protected calls catch everything: code that Lua calls raises, and never refuses.
namespace septet::lua {

// Empty unless the value is a string or a number. A number turns into a string where it stands.
inline Bytes to_bytes(lua_State* lua, int index) {
  size_t size = 0;
  const char* text = lua_tolstring(lua, index, &size);
  return text == nullptr ? Bytes() : Bytes(text, size);
}

inline Bytes check_bytes(lua_State* lua, int argument) {
  size_t size = 0;
  const char* text = luaL_checklstring(lua, argument, &size);
  return {text, size};
}

inline void push(lua_State* lua, Bytes text) { lua_pushlstring(lua, text.empty() ? "" : text.data(), text.size()); }

// Drops the fraction. Like the processor's own conversion, gives INT64_MIN for what does not fit.
inline int64_t truncate(double value) {
  return value >= -0x1p63 && value < 0x1p63 ? static_cast<int64_t>(value) : INT64_MIN;
}

// Pushes a field of the table at an absolute index, without metamethods. Returns its type.
int push_raw_field(lua_State* lua, int table, Bytes name);

// Replaces the value on top with {name = value}.
void wrap_in_table(lua_State* lua, Bytes name);

// Pushes {name = text}.
void push_wrapped(lua_State* lua, Bytes name, Bytes text);

// Raises {err = text}, which reaches the client as it is. `text` starts with its code.
[[noreturn]] void raise_reply(lua_State* lua, Bytes text);
// Raises a string, after the place of the script's call.
[[noreturn]] void raise(lua_State* lua, Bytes text);

// These work on the table on top.
void set_functions(lua_State* lua, std::initializer_list<luaL_Reg> functions);
// Puts `guard` in the place of a function, which becomes its one upvalue.
void guard_function(lua_State* lua, const char* name, lua_CFunction guard);

// For a guard: runs the original, which has no upvalues, in the guard's own frame.
inline int run_guarded(lua_State* lua) { return lua_tocfunction(lua, lua_upvalueindex(1))(lua); }

// Keeps a value alive. It must not outlive its VM.
class Reference {
 public:
  Reference() = default;
  // Pops the value.
  explicit Reference(lua_State* lua);
  Reference(Reference&& other) noexcept { *this = std::move(other); }
  Reference& operator=(Reference&& other) noexcept {
    std::swap(lua_, other.lua_);
    std::swap(id_, other.id_);
    return *this;
  }
  ~Reference();

  explicit operator bool() const { return lua_ != nullptr; }
  // Onto the main thread's stack.
  void push() const { lua_rawgeti(lua_, LUA_REGISTRYINDEX, id_); }

 private:
  lua_State* lua_ = nullptr;
  int id_ = LUA_NOREF;
};

}  // namespace septet::lua
