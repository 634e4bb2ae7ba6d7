#include "septet/persistence/snapshot/rdb_value_loader.h"

#include <fmt/core.h>

#include <algorithm>

namespace septet {

std::string module_type_name(uint64_t id) {
  std::string name;
  for (int shift = 58; shift >= rdb::kModuleVersionBits; shift -= 6) name += rdb::kModuleLetters[id >> shift & 63];
  return fmt::format("'{}' (version {})", name, id % (1 << rdb::kModuleVersionBits));
}

const ValueType& RdbValueLoader::read_value_type(uint8_t form) {
  const uint64_t module_id = form == rdb::kModule ? in_.length() : 0;
  for (const ValueType& row : kValueTypes) {
    const std::span<const rdb::ValueType> forms = row.rdb->loaded_forms;
    if (row.rdb->module_id == module_id && std::find(forms.begin(), forms.end(), form) != forms.end()) return row;
  }
  if (form != rdb::kModule) throw rdb::FormatError(fmt::format("{} is no known type or opcode", form));
  throw rdb::FormatError(fmt::format("it holds a value of the module type {}", module_type_name(module_id)));
}

void RdbValueLoader::begin(int version, uint8_t type, Bytes key, Millis deadline) {
  deadline_ = deadline;
  ObjectBuilder& builder = builder_.emplace(key);
  if (deadline != kNoDeadline) builder.expect_deadline();

  const ValueType& row = read_value_type(type);
  std::unique_ptr<RdbTypeLoader>& loader = loaders_[static_cast<size_t>(row.type)];
  if (loader == nullptr) loader = row.rdb->make_loader(in_, limits_);
  loader_ = loader.get();
  loader_->begin(builder, version, type);
}

OwnedObject RdbValueLoader::finish() {
  loader_->finish();
  if (deadline_ != kNoDeadline) builder_->store_deadline(deadline_);
  OwnedObject object = builder_->finish();
  if (is_deleted_as_empty(*object)) object.reset();
  return object;
}

}  // namespace septet
