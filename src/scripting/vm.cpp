#include "septet/scripting/vm.h"

#include <algorithm>

#include "septet/base/random.h"
#include "septet/memory/allocator.h"
#include "septet/scripting/conversion.h"
#include "septet/scripting/libraries.h"
#include "septet/scripting/runner.h"

namespace septet {
namespace {

constexpr int kInstructionsPerCheck = 10'000;

void check_in_hook(lua_State* lua, lua_Debug* /*where*/) { LuaVm::of(lua).runner().check_in(lua); }

// Turns any error into a table of our own, with the place in the script where it arose.
int describe_error(lua_State* lua) {
  lua_createtable(lua, 0, 4);
  if (lua_istable(lua, 1)) {
    for (const char* field : {"err", lua::kCountedField}) {
      lua::push_raw_field(lua, 1, field);
      lua_setfield(lua, 2, field);
    }
  } else {
    lua::push(lua, "ERR ");
    if (lua_isstring(lua, 1) != 0) {
      lua_pushvalue(lua, 1);
    } else if (lua_isboolean(lua, 1)) {
      lua::push(lua, lua_toboolean(lua, 1) != 0 ? "true" : "false");
    } else {
      lua::push(lua, luaL_typename(lua, 1));
    }
    lua_concat(lua, 2);
    lua_setfield(lua, 2, "err");
  }
  lua_Debug place{};
  for (int level = 1; lua_getstack(lua, level, &place) != 0; ++level) {
    lua_getinfo(lua, "Sl", &place);
    if (place.currentline < 0) continue;
    lua_pushstring(lua, place.source);
    lua_setfield(lua, 2, "source");
    lua_pushinteger(lua, place.currentline);
    lua_setfield(lua, 2, "line");
    break;
  }
  return 1;
}

}  // namespace

LuaVm::LuaVm(ScriptRunner& runner, size_t& total_bytes)
    : runner_(runner), total_bytes_(total_bytes), lua_(lua_newstate(allocate, this)) {
  lua_checkstack(lua_, kLastSlot + LUA_MINSTACK);
  lua_pushcfunction(lua_, describe_error);
  lua::open_sandbox(lua_);
  for (const Bytes name : {"KEYS", "ARGV", "err", "ok", "double", "big_number", "verbatim_string", "map", "set"}) {
    lua::push(lua_, name);
  }
  restore_settings();
  lua_gc(lua_, LUA_GCCOLLECT, 0);
}

LuaVm::~LuaVm() { lua_close(lua_); }

void* LuaVm::allocate(void* self, void* block, size_t old_size, size_t new_size) {
  LuaVm& vm = *static_cast<LuaVm*>(self);
  if (new_size > old_size && new_size - old_size > vm.room()) return nullptr;
  const size_t growth = memory::usable_size(new_size) - memory::usable_size(old_size);
  vm.bytes_ += growth;
  vm.total_bytes_ += growth;
  if (new_size == 0) {
    if (block != nullptr) memory::release(block, old_size);
    return nullptr;
  }
  if (block == nullptr) return memory::allocate(new_size);
  return memory::reallocate(block, old_size, new_size, std::min(old_size, new_size));
}

bool LuaVm::compile(Bytes source, const char* chunk_name) {
  // Nearly all that a load allocates stays, so the collector would otherwise seldom get to its garbage.
  lua_gc(lua_, LUA_GCSTEP, 1);
  return lua::load_source(lua_, source, chunk_name) == 0;
}

bool LuaVm::call(int arguments, size_t memory_limit) {
  most_garbage_ = std::min(memory_limit / 4, 8 * kMiB);
  limit_ = memory_limit;
  const int status = lua_pcall(lua_, arguments, 1, kErrorHandler);
  limit_ = SIZE_MAX;
  if (status == LUA_ERRMEM) most_garbage_ = 0;
  return status == 0;
}

void LuaVm::run_without_limit(FunctionRef<void()> work) {
  const size_t limit = std::exchange(limit_, SIZE_MAX);
  try {
    work();
  } catch (...) {
    limit_ = limit;
    throw;
  }
  limit_ = limit;
}

void LuaVm::clean_up() {
  lua_settop(lua_, kLastSlot);
  if (has_changed_settings_) restore_settings();
  // The collector works only while scripts allocate, so it would leave a large script's garbage to the next.
  if (bytes_ > bytes_before_call_ && bytes_ - bytes_before_call_ > most_garbage_) {
    for (const Slot name : {kKeysName, kArgvName}) {
      lua_pushvalue(lua_, name);
      lua_pushnil(lua_);
      lua_rawset(lua_, kGlobals);
    }
    lua_gc(lua_, LUA_GCCOLLECT, 0);
  }
  bytes_before_call_ = bytes_;
}

void LuaVm::watch_closely(lua_State* thread) {
  lua_sethook(thread, check_in_hook, LUA_MASKCOUNT, 1);
  note_changed_settings();
}

void LuaVm::restore_settings() {
  // Coroutines inherit the hook.
  lua_sethook(lua_, check_in_hook, LUA_MASKCOUNT, kInstructionsPerCheck);
  lua_gc(lua_, LUA_GCRESTART, 0);
  lua_gc(lua_, LUA_GCSETPAUSE, LUAI_GCPAUSE);
  lua_gc(lua_, LUA_GCSETSTEPMUL, LUAI_GCMUL);
  lua::reset_json(lua_);
  const uint64_t seed = fresh_seed();
  std::memcpy(random_state.data(), &seed, sizeof(random_state));
  has_changed_settings_ = false;
}

}  // namespace septet
