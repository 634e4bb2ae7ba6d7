#include "septet/scripting/scripting.h"

#include "septet/base/log.h"
#include "septet/commands/info/info.h"
#include "septet/durability/persistence.h"
#include "septet/persistence/rdb/rdb_format.h"
#include "septet/scripting/scripts.h"

namespace septet {
namespace {

void write_script_memory(InfoText& info, const Scripts& scripts) {
  const ScriptCache& cache = scripts.cache;
  const FunctionStore& functions = scripts.functions;
  info.field("used_memory_lua", cache.vm_bytes());
  info.field("used_memory_vm_eval", cache.vm_bytes());
  info.field("used_memory_lua_human", human_bytes(cache.vm_bytes()));
  info.field("used_memory_scripts_eval", cache.bytes());
  info.field("number_of_cached_scripts", cache.size());
  info.field("number_of_functions", functions.function_count());
  info.field("number_of_libraries", functions.libraries().size());
  info.field("used_memory_vm_functions", functions.vm_bytes());
  info.bytes("used_memory_vm_total", cache.vm_bytes() + functions.vm_bytes());
  info.field("used_memory_functions", functions.bytes());
  info.bytes("used_memory_scripts", cache.bytes() + functions.bytes());
}

// Snapshots hold the code of each library.
void persist_functions(Persistence& persistence, FunctionStore& store) {
  persistence.snapshots.list_functions = [&store] {
    std::vector<std::string> sources;
    for (const auto& [name, library] : store.libraries()) sources.push_back(library.source);
    return sources;
  };
  persistence.load_function = [&store](Bytes code) {
    try {
      std::vector<Library> libraries;
      libraries.push_back(store.compile(code, LibrarySource::kSaved));
      store.install(std::move(libraries), FunctionStore::Policy::kReplace);
    } catch (const CommandError& error) {
      throw rdb::FormatError("a library of functions fails with " + log::error_reply(error.what()));
    }
  };
  persistence.clear_functions = [&store] { store.clear(); };
}

}  // namespace

std::span<const CommandFamily> Scripting::families() {
  static const std::array<CommandFamily, 2> families = {eval_commands(), function_commands()};
  return families;
}

Scripting::Scripting(Services& services) : scripts_(std::make_unique<Scripts>(services)) {
  services.script.scripts = scripts_.get();
  persist_functions(services.persistence, scripts_->functions);
  services.info.extend(
      InfoSection::kMemory, [this](InfoText& info) { write_script_memory(info, *scripts_); },
      "total_system_memory_human");
  services.info.extend(
      InfoSection::kStats,
      [&services](InfoText& info) { info.field("evicted_scripts", services.stats.evicted_scripts); },
      "evicted_clients");
}

Scripting::~Scripting() = default;

}  // namespace septet
