#include "septet/config/paths.h"

#include <filesystem>

namespace septet {

const std::string& start_folder() {
  static const std::string folder = [] {
    std::error_code error;
    const std::string found = std::filesystem::current_path(error);
    return error ? "." : found;
  }();
  return folder;
}

std::string resolve_path(const std::string& folder, Bytes path) {
  const std::filesystem::path joined = std::filesystem::path(folder) / path;
  std::error_code error;
  const std::filesystem::path resolved = std::filesystem::weakly_canonical(joined, error);
  if (error) return joined;
  return resolved.has_filename() ? resolved : resolved.parent_path();
}

}  // namespace septet
