#include "septet/scripting/script_cache.h"

#include "septet/base/error.h"
#include "septet/scripting/errors.h"

namespace septet {
namespace {

uint8_t read_flag_list(Bytes list) {
  uint8_t flags = 0;
  for (size_t start = 0; !list.empty() && start <= list.size();) {
    const Bytes name = list.substr(start, list.find(',', start) - start);
    const uint8_t flag = find_script_flag(name);
    if (flag == 0) refuse(errors::kShebangFlag, name);
    flags |= flag;
    start += name.size() + 1;
  }
  return flags;
}

}  // namespace

std::pair<uint8_t, Bytes> ScriptCache::read_shebang(Bytes source) {
  if (!source.starts_with("#!")) return {kUndeclared, source};
  const std::optional<Shebang> shebang = parse_shebang(source);
  if (!shebang) refuse(source.find('\n') == Bytes::npos ? errors::kBadShebang : errors::kBadShebangWords);
  if (shebang->words[0] != "#!lua") refuse(errors::kShebangEngine, shebang->words[0]);
  uint8_t flags = 0;
  for (size_t i = 1; i < shebang->words.size(); ++i) {
    constexpr Bytes kOption = "flags=";
    const Bytes word = shebang->words[i];
    if (!word.starts_with(kOption)) refuse(errors::kShebangOption, word);
    flags |= read_flag_list(word.substr(kOption.size()));
  }
  return {flags, shebang->code};
}

const Script& ScriptCache::add(Bytes source, bool is_evictable) {
  const std::string sha = sha1_hex(source);
  if (Entry* entry = find(sha)) {
    if (entry->place && !is_evictable) by_use_.erase(*std::exchange(entry->place, std::nullopt));
    return touch(*entry);
  }
  const auto [flags, code] = read_shebang(source);
  lua_State* lua = vm().state();
  const LuaVm::Cleaner cleaner(vm());
  if (!vm().compile(code, "@user_script")) refuse(errors::kScriptNotCompiled, lua::to_bytes(lua, -1));
  Entry& entry = entries_[sha] = {.script = {.name = sha, .flags = flags, .code = lua::Reference(lua)}};
  if (is_evictable) entry.place = by_use_.insert(by_use_.end(), entry.script.name);
  if (by_use_.size() > kMostEvictable) {
    entries_.erase(entries_.find(by_use_.front()));
    by_use_.pop_front();
    ++evictions_;
  }
  return entry.script;
}

ScriptCache::Entry* ScriptCache::find(Bytes sha) {
  if (sha.size() != kShaDigits) return nullptr;
  auto found = entries_.find(sha);
  if (found == entries_.end()) found = entries_.find(to_lower(sha));
  return found == entries_.end() ? nullptr : &found->second;
}

const Script* ScriptCache::peek(Bytes sha) {
  const Entry* entry = find(sha);
  return entry == nullptr ? nullptr : &entry->script;
}

const Script* ScriptCache::use(Bytes sha) {
  const Entry* entry = find(sha);
  return entry == nullptr ? nullptr : &touch(*entry);
}

const Script& ScriptCache::touch(const Entry& entry) {
  if (entry.place) by_use_.splice(by_use_.end(), by_use_, *entry.place);
  return entry.script;
}

void ScriptCache::clear() {
  by_use_.clear();
  entries_ = decltype(entries_)();
  vm_.reset();
}

LuaVm& ScriptCache::vm() { return vm_ ? *vm_ : vm_.emplace(runner_, heap_bytes_); }

size_t ScriptCache::bytes() const {
  constexpr size_t kLinks = 2 * sizeof(void*);
  return size() * (sizeof(decltype(entries_)::value_type) + kLinks + 2 * (kShaDigits + 1)) +
         by_use_.size() * (sizeof(Bytes) + kLinks);
}

}  // namespace septet
