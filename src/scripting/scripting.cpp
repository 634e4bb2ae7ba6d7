#include "septet/scripting/scripting.h"

#include "septet/base/log.h"
#include "septet/persistence/rdb/rdb_format.h"

namespace septet {

std::vector<std::string> Scripting::list_libraries() const {
  std::vector<std::string> sources;
  for (const auto& [name, library] : functions.libraries()) sources.push_back(library.source);
  return sources;
}

void Scripting::load_library(Bytes code) {
  try {
    std::vector<Library> libraries;
    libraries.push_back(functions.compile(code, LibrarySource::kSaved));
    functions.install(std::move(libraries), FunctionStore::Policy::kReplace);
  } catch (const CommandError& error) {
    throw rdb::FormatError("a library of functions fails with " + log::error_reply(error.what()));
  }
}

}  // namespace septet
