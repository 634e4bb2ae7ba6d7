// lua-cjson. It keeps its text outside Lua's heap, counts it in an int, and ends the process when that
// fails. So the size of the work is checked before it starts. It frees that text before its own errors, but
// not when one of Lua's passes through it, as at the memory limit.

#include <fmt/core.h>

#include <algorithm>

#include "septet/scripting/libraries.h"
#include "septet/scripting/vm.h"

extern "C" {
#include <lua-cjson.h>

// cjson's buffers. The linker sends its calls of these two to the wrappers below, and gives the originals these names.
void* real_strbuf_new(size_t size) asm("__real_strbuf_new");
void real_strbuf_free(void* buffer) asm("__real_strbuf_free");
void* wrap_strbuf_new(size_t size) asm("__wrap_strbuf_new");
void wrap_strbuf_free(void* buffer) asm("__wrap_strbuf_free");
}

namespace septet::lua {
namespace {

// In the registry: the real table.
constexpr const char* kSharedJson = "septet.cjson";

// cjson makes room for six times a string's length, in a buffer that doubles.
constexpr size_t kLongestJson = 160 * kMiB;
constexpr size_t kLargestKeptJson = 64 * kKiB;
constexpr int kDeepestJson = 1000;

constexpr const char* kJsonSettings[] = {"encode_sparse_array",     "encode_max_depth",   "decode_max_depth",
                                         "encode_number_precision", "encode_keep_buffer", "encode_invalid_numbers",
                                         "decode_invalid_numbers"};

// The scratch buffer of the decode that is running, which is cjson's only use of strbuf_new. Global, since the
// wrappers can be given nothing. A decode runs no Lua code, so there is never more than one.
void* decode_buffer = nullptr;

// Frees that buffer if the decode has not.
struct DecodeScope {
  ~DecodeScope() {
    if (decode_buffer != nullptr) wrap_strbuf_free(decode_buffer);
  }
};

// Adds up about how long a value's JSON is, and raises once that is too much.
class JsonGauge {
 public:
  explicit JsonGauge(lua_State* lua) : lua_(lua), most_(std::min(kLongestJson, LuaVm::of(lua).room())) {}

  size_t size() const { return size_; }

  void measure(int index, int depth) {
    constexpr size_t kUsualNumber = 8;
    const int type = lua_type(lua_, index);
    add(type == LUA_TSTRING ? lua_objlen(lua_, index) + 3 : kUsualNumber);
    if (type != LUA_TTABLE) return;
    if (depth > kDeepestJson) raise(lua_, fmt::format("Cannot serialise, excessive nesting ({})", depth));
    luaL_checkstack(lua_, 8, "excessive nesting");
    const int value = lua_gettop(lua_) + 2;
    double count = 0;
    double highest = 0;
    for (lua_pushnil(lua_); lua_next(lua_, index) != 0; lua_pop(lua_, 1), ++count) {
      if (lua_type(lua_, -2) == LUA_TSTRING) add(lua_objlen(lua_, -2) + 3);
      if (lua_type(lua_, -2) == LUA_TNUMBER) highest = std::max(highest, lua_tonumber(lua_, -2));
      measure(value, depth + 1);
    }
    if (highest > 2 * count && is_padded(count, highest)) add(static_cast<size_t>(std::min(highest, 0x1p31)) * 5);
  }

 private:
  void add(size_t size) {
    size_ += size;
    if (size_ > most_) raise(lua_, "Cannot serialise, the JSON would be too long");
  }

  // Whether the settings have a sparse array's gaps filled with nulls.
  bool is_padded(double count, double highest) {
    lua_pushvalue(lua_, lua_upvalueindex(2));
    lua_call(lua_, 0, 3);
    const double ratio = lua_tonumber(lua_, -2);
    const double safe = lua_tonumber(lua_, -1);
    lua_pop(lua_, 3);
    return ratio == 0 || highest <= count * ratio || highest <= safe;
  }

  lua_State* lua_;
  size_t most_;
  size_t size_ = 0;
};

// cjson's functions have upvalues, so they need a frame of their own.
int call_original(lua_State* lua) {
  lua_pushvalue(lua, lua_upvalueindex(1));
  lua_insert(lua, 1);
  lua_call(lua, lua_gettop(lua) - 1, LUA_MULTRET);
  return lua_gettop(lua);
}

// Its second upvalue is encode_sparse_array.
int guard_encode(lua_State* lua) {
  luaL_argcheck(lua, lua_gettop(lua) == 1, 1, "expected 1 argument");
  JsonGauge gauge(lua);
  gauge.measure(1, 1);
  if (gauge.size() > kLargestKeptJson) LuaVm::of(lua).note_changed_settings();
  // All that it allocates in Lua is its result, which has been gauged.
  LuaVm::of(lua).run_without_limit([lua] { call_original(lua); });
  if (LuaVm::of(lua).room() == 0) raise(lua, "not enough memory");
  return 1;
}

int guard_decode(lua_State* lua) {
  luaL_argcheck(lua, lua_gettop(lua) == 1, 1, "expected 1 argument");
  if (check_bytes(lua, 1).size() > kGiB) raise(lua, "The JSON is too long");
  const DecodeScope scope;
  return call_original(lua);
}

int guard_setting(lua_State* lua) {
  LuaVm::of(lua).note_changed_settings();
  return call_original(lua);
}

void set_json_option(lua_State* lua, const char* name, std::initializer_list<Bytes> values) {
  lua_getfield(lua, -1, name);
  for (const Bytes value : values) push(lua, value);
  lua_call(lua, static_cast<int>(values.size()), 0);
}

void push_plain_json(lua_State* lua) {
  lua_pushcfunction(lua, luaopen_cjson);
  lua_call(lua, 0, 1);
}

int new_json(lua_State* lua);

void push_guarded_json(lua_State* lua) {
  push_plain_json(lua);
  lua_getfield(lua, -1, "encode");
  lua_getfield(lua, -2, "encode_sparse_array");
  lua_pushcclosure(lua, guard_encode, 2);
  lua_setfield(lua, -2, "encode");
  guard_function(lua, "decode", guard_decode);
  set_functions(lua, {{"new", new_json}});
}

// cjson.new. A script may make any number, so none keeps its buffer, which no limit would count. The switch that
// the script sees is that of another instance, which never encodes.
int new_json(lua_State* lua) {
  push_guarded_json(lua);
  set_json_option(lua, "encode_keep_buffer", {"off"});
  push_plain_json(lua);
  lua_getfield(lua, -1, "encode_keep_buffer");
  lua_setfield(lua, -3, "encode_keep_buffer");
  lua_pop(lua, 1);
  return 1;
}

}  // namespace

void open_json(lua_State* lua) {
  push_guarded_json(lua);
  for (const char* name : kJsonSettings) guard_function(lua, name, guard_setting);
  lua_pushvalue(lua, -1);
  lua_setfield(lua, LUA_REGISTRYINDEX, kSharedJson);
}

void reset_json(lua_State* lua) {
  lua_getfield(lua, LUA_REGISTRYINDEX, kSharedJson);
  set_json_option(lua, "encode_sparse_array", {"off", "2", "10"});
  set_json_option(lua, "encode_max_depth", {"1000"});
  set_json_option(lua, "decode_max_depth", {"1000"});
  set_json_option(lua, "encode_number_precision", {"14"});
  set_json_option(lua, "encode_keep_buffer", {"off"});
  set_json_option(lua, "encode_keep_buffer", {"on"});
  set_json_option(lua, "encode_invalid_numbers", {"off"});
  set_json_option(lua, "decode_invalid_numbers", {"on"});
  lua_pop(lua, 1);
}

}  // namespace septet::lua

void* wrap_strbuf_new(size_t size) {
  septet::lua::decode_buffer = real_strbuf_new(size);
  return septet::lua::decode_buffer;
}

void wrap_strbuf_free(void* buffer) {
  if (buffer == septet::lua::decode_buffer) septet::lua::decode_buffer = nullptr;
  real_strbuf_free(buffer);
}
