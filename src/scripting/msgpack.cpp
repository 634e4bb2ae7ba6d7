// cmsgpack: MessagePack without its binary and extension types.

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cfloat>
#include <cmath>

#include "septet/scripting/libraries.h"
#include "septet/scripting/packed_text.h"

namespace septet::lua {
namespace {

// A wider form of each follows its first: 16 and 32 bits, and 64 for integers.
enum MessageTag : uint8_t {
  kFixMapTag = 0x80,
  kFixArrayTag = 0x90,
  kFixStringTag = 0xa0,
  kNilTag = 0xc0,
  kFalseTag = 0xc2,
  kTrueTag = 0xc3,
  kFloatTag = 0xca,
  kDoubleTag = 0xcb,
  kUnsigned8Tag = 0xcc,
  kSigned8Tag = 0xd0,
  kString8Tag = 0xd9,
  kArray16Tag = 0xdc,
  kMap16Tag = 0xde,
  kNegativeFixTag = 0xe0,
};

// Deeper tables are packed as nil, which is what ends a cycle.
constexpr int kDeepestPacked = 16;

class MessageWriter {
 public:
  explicit MessageWriter(lua_State* lua) : lua_(lua), text_(lua) {}

  void push() const { text_.push(); }

  void write(int index, int depth) {
    const int type = lua_type(lua_, index);
    if (type == LUA_TBOOLEAN) return tagged(lua_toboolean(lua_, index) != 0 ? kTrueTag : kFalseTag);
    if (type == LUA_TNUMBER) return write_number(lua_tonumber(lua_, index));
    if (type == LUA_TSTRING) return write_string(to_bytes(lua_, index));
    if (type == LUA_TTABLE && depth < kDeepestPacked) return write_table(index, depth);
    tagged(kNilTag);
  }

 private:
  void tagged(uint64_t tag, uint64_t value = 0, size_t size = 0) {
    text_.append_integer(tag, 1, ByteOrder::kBig);
    text_.append_integer(value, size, ByteOrder::kBig);
  }

  // Uses the narrowest form that holds `magnitude`. The one with `tag` takes `size` bytes.
  void narrowest(uint8_t tag, size_t size, uint64_t magnitude, uint64_t value) {
    for (; size < 8 && magnitude >> (8 * size) != 0; size *= 2) ++tag;
    tagged(tag, value, size);
  }

  void write_number(double number) {
    const int64_t integer = truncate(number);
    const auto bits = static_cast<uint64_t>(integer);
    if (static_cast<double>(integer) == number) {
      if (integer >= -32 && integer < 128) return tagged(bits);
      return integer > 0 ? narrowest(kUnsigned8Tag, 1, bits, bits) : narrowest(kSigned8Tag, 1, ~bits << 1, bits);
    }
    if (std::isinf(number) || (std::abs(number) <= FLT_MAX && static_cast<float>(number) == number)) {
      return tagged(kFloatTag, std::bit_cast<uint32_t>(static_cast<float>(number)), 4);
    }
    tagged(kDoubleTag, std::bit_cast<uint64_t>(number), 8);
  }

  void write_string(Bytes text) {
    if (text.size() < 32) {
      tagged(kFixStringTag | text.size());
    } else {
      narrowest(kString8Tag, 1, text.size(), text.size());
    }
    text_.append(text);
  }

  // A table is an array if its keys are 1 to n.
  void write_table(int index, int depth) {
    luaL_checkstack(lua_, 3, "in cmsgpack.pack");
    const int top = lua_gettop(lua_);
    size_t count = 0;
    double highest = 0;
    for (lua_pushnil(lua_); lua_next(lua_, index) != 0; lua_pop(lua_, 1), ++count) {
      const double key = lua_type(lua_, -2) == LUA_TNUMBER ? lua_tonumber(lua_, -2) : 0;
      highest = key >= 1 && key == std::floor(key) ? std::max(highest, key) : HUGE_VAL;
    }
    if (highest == static_cast<double>(count)) {
      if (count < 16) {
        tagged(kFixArrayTag | count);
      } else {
        narrowest(kArray16Tag, 2, count, count);
      }
      for (size_t i = 1; i <= count; ++i, lua_pop(lua_, 1)) {
        lua_rawgeti(lua_, index, static_cast<int>(i));
        write(top + 1, depth + 1);
      }
      return;
    }
    if (count < 16) {
      tagged(kFixMapTag | count);
    } else {
      narrowest(kMap16Tag, 2, count, count);
    }
    for (lua_pushnil(lua_); lua_next(lua_, index) != 0; lua_pop(lua_, 1)) {
      write(top + 1, depth + 1);
      write(top + 2, depth + 1);
    }
  }

  lua_State* lua_;
  PackedText text_;
};

class MessageReader {
 public:
  MessageReader(lua_State* lua, Bytes text) : lua_(lua), rest_(text) {}

  size_t left() const { return rest_.size(); }

  // The stack's limit is also the limit on nesting.
  void push_next() {
    luaL_checkstack(lua_, 3, "too many return values at once; use unpack_one or unpack_limit instead.");
    const auto tag = static_cast<uint8_t>(take(1)[0]);
    const auto is_among = [&](uint8_t first, int count) { return tag >= first && tag < first + count; };
    if (tag < kFixMapTag || tag >= kNegativeFixTag) return lua_pushnumber(lua_, static_cast<int8_t>(tag));
    if (tag < kFixArrayTag) return push_map(tag - kFixMapTag);
    if (tag < kFixStringTag) return push_array(tag - kFixArrayTag);
    if (tag < kNilTag) return push(lua_, take(tag - kFixStringTag));
    if (tag == kNilTag) return lua_pushnil(lua_);
    if (is_among(kFalseTag, 2)) return lua_pushboolean(lua_, tag - kFalseTag);
    if (tag == kFloatTag) return lua_pushnumber(lua_, std::bit_cast<float>(static_cast<uint32_t>(take_integer(4))));
    if (tag == kDoubleTag) return lua_pushnumber(lua_, std::bit_cast<double>(take_integer(8)));
    if (is_among(kUnsigned8Tag, 4)) {
      return lua_pushnumber(lua_, static_cast<double>(take_integer(1 << (tag - kUnsigned8Tag))));
    }
    if (is_among(kSigned8Tag, 4)) {
      const int64_t value = read_signed_integer(take(1 << (tag - kSigned8Tag)), ByteOrder::kBig);
      return lua_pushnumber(lua_, static_cast<double>(value));
    }
    if (is_among(kString8Tag, 3)) return push(lua_, take(take_integer(1 << (tag - kString8Tag))));
    if (is_among(kArray16Tag, 2)) return push_array(take_integer(2 << (tag - kArray16Tag)));
    if (is_among(kMap16Tag, 2)) return push_map(take_integer(2 << (tag - kMap16Tag)));
    raise(lua_, "Bad data format in input.");
  }

 private:
  Bytes take(size_t size) {
    if (size > rest_.size()) raise(lua_, "Missing bytes in input.");
    const Bytes taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }
  uint64_t take_integer(size_t size) { return read_integer(take(size), ByteOrder::kBig); }

  // Not sized ahead, which would change what # gives for an array with nils.
  void push_array(size_t count) {
    lua_newtable(lua_);
    for (size_t i = 1; i <= count; ++i) {
      push_next();
      lua_rawseti(lua_, -2, static_cast<int>(i));
    }
  }

  void push_map(size_t count) {
    lua_newtable(lua_);
    for (; count > 0; --count) {
      push_next();
      push_next();
      lua_rawset(lua_, -3);
    }
  }

  lua_State* lua_;
  Bytes rest_;
};

int pack_messages(lua_State* lua) {
  const int count = lua_gettop(lua);
  luaL_argcheck(lua, count > 0, 0, "MessagePack pack needs input.");
  MessageWriter writer(lua);
  for (int index = 1; index <= count; ++index) writer.write(index, 0);
  writer.push();
  return 1;
}

// Gives up to `limit` values, after the offset at which the next starts (-1 at the end).
// With no limit and no offset it gives all the values, and nothing else.
int unpack_from(lua_State* lua, int64_t limit, int64_t offset) {
  const Bytes text = check_bytes(lua, 1);
  if (limit < 0 || offset < 0) {
    raise(lua, fmt::format("Invalid request to unpack with offset of {} and limit of {}.", offset, limit));
  }
  if (static_cast<size_t>(offset) > text.size()) {
    raise(lua, fmt::format("Start offset {} greater than input length {}.", offset, text.size()));
  }
  const bool takes_all = limit == 0 && offset == 0;
  lua_settop(lua, 1);
  MessageReader reader(lua, text.substr(offset));
  for (int64_t count = 0; reader.left() > 0 && (takes_all || count < limit); ++count) reader.push_next();
  if (takes_all) return lua_gettop(lua) - 1;
  lua_pushnumber(lua, reader.left() == 0 ? -1 : static_cast<double>(text.size() - reader.left()));
  lua_replace(lua, 1);
  return lua_gettop(lua);
}

int unpack_all(lua_State* lua) { return unpack_from(lua, 0, 0); }
int unpack_one(lua_State* lua) { return unpack_from(lua, 1, luaL_optinteger(lua, 2, 0)); }
int unpack_limit(lua_State* lua) { return unpack_from(lua, luaL_checkinteger(lua, 2), luaL_optinteger(lua, 3, 0)); }

}  // namespace

void open_msgpack(lua_State* lua) {
  lua_newtable(lua);
  set_functions(
      lua,
      {{"pack", pack_messages}, {"unpack", unpack_all}, {"unpack_one", unpack_one}, {"unpack_limit", unpack_limit}});
}

}  // namespace septet::lua
