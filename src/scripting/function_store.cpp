#include "septet/scripting/function_store.h"

#include <algorithm>
#include <set>

#include "septet/base/error.h"
#include "septet/scripting/conversion.h"
#include "septet/scripting/errors.h"
#include "septet/scripting/libraries.h"
#include "septet/scripting/read_only.h"
#include "septet/scripting/runner.h"

namespace septet {
namespace {

constexpr Millis kClientLoadTimeout = 500;
constexpr Millis kSavedLoadTimeout = 30'000;

bool is_plain_name(Bytes name) {
  const auto is_plain = [](char c) {
    return (to_lower(c) >= 'a' && to_lower(c) <= 'z') || (c >= '0' && c <= '9') || c == '_';
  };
  return !name.empty() && std::all_of(name.begin(), name.end(), is_plain);
}

// From "#!lua name=mine".
std::string read_library_name(const Shebang& shebang) {
  std::optional<std::string> name;
  for (size_t i = 1; i < shebang.words.size(); ++i) {
    constexpr Bytes kOption = "name=";
    const Bytes word = shebang.words[i];
    if (!is_word(word.substr(0, kOption.size()), kOption)) refuse(errors::kLibraryMetadataValue, word);
    if (name) refuse(errors::kLibraryNamedTwice);
    name = word.substr(kOption.size());
  }
  if (!name) refuse(errors::kNoLibraryName);
  if (!is_plain_name(*name)) refuse(errors::kBadLibraryName);
  if (!is_word(shebang.words[0], "#!lua")) refuse(errors::kNoSuchEngine, shebang.words[0].substr(2));
  return *name;
}

// These take their value from the top of the stack.
std::string read_text_argument(lua_State* lua, Bytes error) {
  if (lua_isstring(lua, -1) == 0) lua::raise_reply(lua, error);
  return std::string(lua::to_bytes(lua, -1));
}

lua::Reference read_callback(lua_State* lua, Bytes error) {
  if (!lua_isfunction(lua, -1)) lua::raise_reply(lua, error);
  lua_pushvalue(lua, -1);
  return lua::Reference(lua);
}

uint8_t read_function_flags(lua_State* lua) {
  if (!lua_istable(lua, -1)) lua::raise_reply(lua, errors::kRegisterFlags);
  uint8_t flags = 0;
  for (int i = 1; lua_rawgeti(lua, -1, i), !lua_isnil(lua, -1); ++i) {
    const uint8_t flag = find_script_flag(to_lower(lua::to_bytes(lua, -1)));
    if (flag == 0) lua::raise_reply(lua, errors::kRegisterFlag);
    flags |= flag;
    lua_pop(lua, 1);
  }
  lua_pop(lua, 1);
  return flags;
}

void read_named_arguments(lua_State* lua, LibraryFunction& function) {
  if (!lua_istable(lua, 1)) lua::raise_reply(lua, errors::kRegisterNeedsTable);
  bool has_name = false;
  for (lua_pushnil(lua); lua_next(lua, 1) != 0; lua_pop(lua, 1)) {
    if (lua_type(lua, -2) != LUA_TSTRING) lua::raise_reply(lua, errors::kRegisterKey);
    const Bytes key = lua::to_bytes(lua, -2);
    if (is_word(key, "function_name")) {
      function.name = read_text_argument(lua, errors::kRegisterName);
      has_name = true;
    } else if (is_word(key, "description")) {
      function.description = read_text_argument(lua, errors::kRegisterDescription);
    } else if (is_word(key, "callback")) {
      function.code = read_callback(lua, errors::kRegisterCallback);
    } else if (is_word(key, "flags")) {
      function.flags = read_function_flags(lua);
    } else {
      lua::raise_reply(lua, errors::kRegisterUnknown);
    }
  }
  if (!has_name) lua::raise_reply(lua, errors::kRegisterNoName);
  if (!function.code) lua::raise_reply(lua, errors::kRegisterNoCallback);
}

size_t bytes_of(const Library& library) {
  size_t bytes = sizeof(Library) + library.name.size() + library.source.size();
  for (const auto& [key, function] : library.functions) {
    bytes += sizeof(function) + 2 * key.size() + (function.description ? function.description->size() : 0);
  }
  return bytes;
}

}  // namespace

// Its upvalue is the store.
int FunctionStore::register_function(lua_State* lua) {
  Library* library = static_cast<FunctionStore*>(lua_touserdata(lua, lua_upvalueindex(1)))->loading_;
  if (library == nullptr) lua::raise_reply(lua, errors::kRegisterOutsideLoad);
  LibraryFunction function;
  function.is_function = true;
  if (lua_gettop(lua) == 1) {
    read_named_arguments(lua, function);
  } else if (lua_gettop(lua) == 2) {
    lua_insert(lua, 1);
    function.name = read_text_argument(lua, errors::kRegisterFirst);
    lua_pop(lua, 1);
    function.code = read_callback(lua, errors::kRegisterSecond);
  } else {
    lua::raise_reply(lua, errors::kRegisterArity);
  }
  if (!is_plain_name(function.name)) lua::raise_reply(lua, errors::kBadLibraryName);
  const std::string key = to_lower(function.name);
  if (!library->functions.try_emplace(key, std::move(function)).second) lua::raise_reply(lua, errors::kRegisteredTwice);
  return 0;
}

Library FunctionStore::compile(Bytes source, LibrarySource from) {
  if (!source.starts_with("#!")) refuse(errors::kNoLibraryMetadata);
  const std::optional<Shebang> shebang = parse_shebang(source);
  if (!shebang) refuse(errors::kBadLibraryMetadata);
  Library library{.name = read_library_name(*shebang), .source = std::string(source)};

  lua_State* lua = vm().state();
  const LuaVm::Cleaner cleaner(vm());
  if (!vm().compile(shebang->code, "@user_function")) refuse(errors::kLibraryNotCompiled, lua::to_bytes(lua, -1));
  loading_ = &library;
  loading_globals_.push();
  lua::set_real_globals(lua);
  const bool has_loaded = runner_.load(vm(), from == LibrarySource::kClient ? kClientLoadTimeout : kSavedLoadTimeout);
  lua_pushvalue(lua, LuaVm::kGlobals);
  lua::set_real_globals(lua);
  loading_ = nullptr;
  if (!has_loaded) refuse(errors::kLibraryFailed, lua::describe_failure(lua));
  if (library.functions.empty()) refuse(errors::kEmptyLibrary);
  return library;
}

void FunctionStore::check_names(const std::vector<Library>& libraries, Policy policy) const {
  std::set<Bytes> library_names;
  for (const Library& library : libraries) {
    if (!library_names.insert(library.name).second ||
        (policy == Policy::kAppend && libraries_.contains(library.name))) {
      refuse(errors::kRestoredLibraryExists, library.name);
    }
  }
  std::set<Bytes> function_names;
  for (const Library& library : libraries) {
    for (const auto& [key, function] : library.functions) {
      const auto old = policy == Policy::kFlush ? functions_.end() : functions_.find(key);
      const bool stays_taken = old != functions_.end() && !library_names.contains(old->second.library->name);
      if (stays_taken || !function_names.insert(key).second) refuse(errors::kFunctionExists, function.name);
    }
  }
}

void FunctionStore::install(std::vector<Library> libraries, Policy policy) {
  check_names(libraries, policy);
  while (policy == Policy::kFlush && !libraries_.empty()) remove(libraries_.begin()->first);
  for (const Library& library : libraries) remove(library.name);
  for (Library& library : libraries) {
    Library& kept = libraries_[library.name];
    kept = std::move(library);
    for (const auto& [key, function] : kept.functions) functions_[key] = {&function, &kept};
    bytes_ += bytes_of(kept);
  }
}

bool FunctionStore::remove(Bytes library_name) {
  const auto found = libraries_.find(library_name);
  if (found == libraries_.end()) return false;
  for (const auto& [key, function] : found->second.functions) functions_.erase(key);
  bytes_ -= bytes_of(found->second);
  libraries_.erase(found);
  return true;
}

void FunctionStore::clear() {
  install({}, Policy::kFlush);
  loading_globals_ = {};
  vm_.reset();
}

const Script* FunctionStore::find(Bytes function_name) const {
  auto found = functions_.find(function_name);
  if (found == functions_.end()) found = functions_.find(to_lower(function_name));
  return found == functions_.end() ? nullptr : found->second.function;
}

LuaVm& FunctionStore::vm() {
  if (vm_) return *vm_;
  lua_State* lua = vm_.emplace(runner_, heap_bytes_).state();
  lua_pushlightuserdata(lua, this);
  lua_pushcclosure(lua, register_function, 1);
  lua::open_library_sandbox(lua);
  loading_globals_ = lua::Reference(lua);
  return *vm_;
}

}  // namespace septet
