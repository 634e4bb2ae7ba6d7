#include "septet/scripting/conversion.h"

#include <algorithm>
#include <cmath>

#include "septet/dispatch/command_table.h"
#include "septet/scripting/errors.h"
#include "septet/scripting/vm.h"

namespace septet::lua {
namespace {

class ReplyReader {
 public:
  ReplyReader(lua_State* lua, Bytes reply) : lua_(lua), at_(reply.data()) {}

  void push_next() {
    switch (*at_++) {
      case ':':
        return lua_pushnumber(lua_, static_cast<double>(take_integer()));
      case '$':
        return push_bulk(take_integer());
      case '*':
        return push_array(take_integer());
      case '+':
        return push_wrapped(lua_, "ok", take_line());
      case '-':
        return push_counted_error(lua_, take_line());
      case '(':
        return push_wrapped(lua_, "big_number", take_line());
      case '#':
        return lua_pushboolean(lua_, take_line() == "t" ? 1 : 0);
      case ',':
        lua_pushnumber(lua_, parse_double(take_line()).value_or(NAN));
        return wrap_in_table(lua_, "double");
      case '=':
        return push_verbatim(take_text(take_integer()));
      case '%':
        return push_collection(take_integer(), true);
      case '~':
        return push_collection(take_integer(), false);
      case '|':
        // Scripts do not see attributes.
        push_collection(take_integer(), true);
        lua_pop(lua_, 1);
        return push_next();
      default:
        take_line();
        return lua_pushnil(lua_);
    }
  }

 private:
  Bytes take_text(size_t size) { return {std::exchange(at_, at_ + size + 2), size}; }

  Bytes take_line() {
    size_t size = 0;
    while (at_[size] != '\r') ++size;
    return take_text(size);
  }

  int64_t take_integer() { return parse_integer(take_line()).value_or(0); }

  void push_bulk(int64_t size) { size < 0 ? lua_pushboolean(lua_, 0) : push(lua_, take_text(size)); }

  void push_array(int64_t count) {
    if (count < 0) return lua_pushboolean(lua_, 0);
    luaL_checkstack(lua_, 6, "the reply is nested too deeply");
    lua_createtable(lua_, static_cast<int>(count), 0);
    for (int i = 1; i <= count; ++i) {
      push_next();
      lua_rawseti(lua_, -2, i);
    }
  }

  void push_collection(int64_t count, bool is_map) {
    luaL_checkstack(lua_, 6, "the reply is nested too deeply");
    lua_newtable(lua_);
    for (; count > 0; --count) {
      push_next();
      if (is_map) {
        push_next();
      } else {
        lua_pushboolean(lua_, 1);
      }
      lua_rawset(lua_, -3);
    }
    wrap_in_table(lua_, is_map ? "map" : "set");
  }

  // As in "txt:hello".
  void push_verbatim(Bytes text) {
    push_wrapped(lua_, "string", text.substr(4));
    push(lua_, text.substr(0, 3));
    lua_setfield(lua_, -2, "format");
    wrap_in_table(lua_, "verbatim_string");
  }

  lua_State* lua_;
  const char* at_;
};

Bytes up_to_nul(Bytes text) { return text.substr(0, text.find('\0')); }

// For the error table at an absolute index.
void fail_with(Call& call, lua_State* lua, int table, Bytes text) {
  push_raw_field(lua, table, kCountedField);
  const bool is_counted = lua_toboolean(lua, -1) != 0;
  lua_pop(lua, 1);
  text = text.substr(0, text.find_last_not_of("\r\n") + 1);
  if (!is_counted) return call.fail(text);
  call.fail_with_counted(text);
}

class ValueWriter {
 public:
  ValueWriter(Call& call, lua_State* lua, Protocol protocol, size_t max_bytes)
      : call_(call), reply_(call.reply), lua_(lua), protocol_(protocol), room_(max_bytes) {}

  // Leaves the stack as it was.
  void write(int index, int depth) {
    spend(0);
    switch (lua_type(lua_, index)) {
      case LUA_TSTRING:
        return reply_.bulk(text_at(index));
      case LUA_TNUMBER:
        return reply_.integer(truncate(lua_tonumber(lua_, index)));
      case LUA_TBOOLEAN:
        if (protocol_ == Protocol::kResp3) return reply_.boolean(lua_toboolean(lua_, index) != 0);
        return lua_toboolean(lua_, index) != 0 ? reply_.integer(1) : reply_.null();
      case LUA_TTABLE: {
        constexpr int kDeepest = 2000;
        if (depth > kDeepest || lua_checkstack(lua_, 6) == 0) return call_.fail(errors::kScriptReplyTooDeep);
        const int top = lua_gettop(lua_);
        write_table(index, depth + 1);
        return lua_settop(lua_, top);
      }
      default:
        return reply_.null();
    }
  }

 private:
  // Tables that share their parts can describe a reply of any size.
  void spend(size_t text_size) {
    constexpr size_t kCostOfValue = 16;
    if (text_size + kCostOfValue > room_) refuse(errors::kScriptReplyTooLarge);
    room_ -= text_size + kCostOfValue;
  }

  Bytes text_at(int index) {
    const Bytes text = to_bytes(lua_, index);
    spend(text.size());
    return text;
  }

  // Pushes the field if it has this type.
  bool has_field(int table, LuaVm::Slot name, int type) {
    lua_pushvalue(lua_, name);
    lua_rawget(lua_, table);
    if (lua_type(lua_, -1) == type) return true;
    lua_pop(lua_, 1);
    return false;
  }

  void write_table(int table, int depth) {
    if (has_field(table, LuaVm::kErrName, LUA_TSTRING)) return fail_with(call_, lua_, table, up_to_nul(text_at(-1)));
    if (has_field(table, LuaVm::kOkName, LUA_TSTRING)) return reply_.simple(up_to_nul(text_at(-1)));
    if (has_field(table, LuaVm::kDoubleName, LUA_TNUMBER)) return reply_.real(lua_tonumber(lua_, -1));
    if (has_field(table, LuaVm::kBigNumberName, LUA_TSTRING)) return write_big_number(std::string(text_at(-1)));
    if (has_field(table, LuaVm::kVerbatimName, LUA_TTABLE) && write_verbatim(lua_gettop(lua_))) return;
    if (has_field(table, LuaVm::kMapName, LUA_TTABLE)) return write_collection(lua_gettop(lua_), depth, true);
    if (has_field(table, LuaVm::kSetName, LUA_TTABLE)) return write_collection(lua_gettop(lua_), depth, false);
    write_array(table, depth);
  }

  void write_big_number(std::string digits) {
    std::replace_if(
        digits.begin(), digits.end(), [](char c) { return c == '\r' || c == '\n'; }, ' ');
    reply_.big_number(digits);
  }

  bool write_verbatim(int table) {
    if (push_raw_field(lua_, table, "format") != LUA_TSTRING) return false;
    if (push_raw_field(lua_, table, "string") != LUA_TSTRING) return false;
    std::string format(up_to_nul(to_bytes(lua_, -2)).substr(0, 3));
    format.resize(3, ' ');
    reply_.verbatim(text_at(-1), format);
    return true;
  }

  void write_collection(int table, int depth, bool is_map) {
    size_t count = 0;
    for (lua_pushnil(lua_); lua_next(lua_, table) != 0; lua_pop(lua_, 1)) ++count;
    if (is_map) {
      reply_.map(count);
    } else {
      reply_.set(count);
    }
    for (lua_pushnil(lua_); lua_next(lua_, table) != 0; lua_pop(lua_, 1)) {
      write(table + 1, depth);
      if (is_map) write(table + 2, depth);
    }
  }

  // It ends at the first nil.
  void write_array(int table, int depth) {
    const int item = lua_gettop(lua_) + 1;
    int count = 0;
    for (; lua_rawgeti(lua_, table, count + 1), !lua_isnil(lua_, item); ++count) lua_pop(lua_, 1);
    reply_.array(count);
    for (int i = 1; i <= count; ++i) {
      lua_pop(lua_, 1);
      lua_rawgeti(lua_, table, i);
      write(item, depth);
    }
  }

  Call& call_;
  Reply& reply_;
  lua_State* lua_;
  Protocol protocol_;
  size_t room_;
};

std::string field_text(lua_State* lua, int table, Bytes name) {
  push_raw_field(lua, table, name);
  std::string text(up_to_nul(to_bytes(lua, -1)));
  lua_pop(lua, 1);
  return text;
}

}  // namespace

void push_reply(lua_State* lua, Bytes reply) { ReplyReader(lua, reply).push_next(); }

void push_counted_error(lua_State* lua, Bytes text) {
  push_wrapped(lua, "err", text);
  lua_pushboolean(lua, 1);
  lua_setfield(lua, -2, kCountedField);
}

void reply_with_value(Call& call, lua_State* lua, Protocol protocol, size_t max_bytes) {
  ValueWriter(call, lua, protocol, max_bytes).write(lua_gettop(lua), 0);
}

void reply_with_failure(Call& call, lua_State* lua, Bytes script_name) {
  const int error = lua_gettop(lua);
  std::string text = describe_failure(lua);
  if (!lua_istable(lua, error)) return call.fail(fmt::format(errors::kScriptFailed, script_name, text));
  if (const std::string line = field_text(lua, error, "line"); !line.empty()) {
    text = fmt::format(errors::kScriptFailedAt, text, script_name, field_text(lua, error, "source"), line);
  }
  fail_with(call, lua, error, text);
}

std::string describe_failure(lua_State* lua) {
  const std::string text =
      lua_istable(lua, -1) ? field_text(lua, lua_gettop(lua), "err") : std::string(to_bytes(lua, -1));
  return text.empty() ? "ERR unknown error" : text;
}

}  // namespace septet::lua
