// EXH hashes in RDB, as the TairHash module has them:
//
//   | module id | count | key | name | version | deadline or 0 | value | ... | end |

#include <algorithm>

#include "septet/persistence/rdb/rdb_codec.h"
#include "septet/persistence/rdb/rdb_fields.h"
#include "septet/values/frozen_members.h"

namespace septet {
namespace {

void write_module_number(RdbWriter& out, uint64_t value) {
  out.length(rdb::kModuleUnsigned);
  out.length(value);
}

void write_module_string(RdbWriter& out, Bytes text) {
  out.length(rdb::kModuleString);
  out.string(text);
}

void write_exhash_head(RdbWriter& out, const ValkeyObject& object) {
  out.length(rdb::kTairHashId);
  write_module_number(out, HashView(object).size());
  write_module_string(out, object.key());
}

void write_exhash_field(RdbWriter& out, const Field& field) {
  write_module_string(out, field.name);
  write_module_number(out, field.version);
  write_module_number(out, field.has_deadline() ? std::max<Millis>(field.deadline, 1) : 0);
  write_module_string(out, field.value);
}

rdb::ValueType form_of_exhash(const ValkeyObject& /*object*/) { return rdb::kModule; }

void write_exhash(RdbWriter& out, const ValkeyObject& object, rdb::ValueType /*form*/) {
  write_exhash_head(out, object);
  HashView(object).for_each([&](const Field& field) { write_exhash_field(out, field); });
  out.length(rdb::kModuleEnd);
}

RdbFrozenValue freeze_exhash(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  auto frozen = HashView(object).freeze(tally);
  write_exhash_head(head, object);
  const auto write_fields = [&records = *frozen](RdbWriter& out) {
    const bool is_done = records.read([&](const FieldRecord& record) { write_exhash_field(out, record.read()); });
    if (is_done) out.length(rdb::kModuleEnd);
    return is_done;
  };
  return {std::move(frozen), write_fields};
}

constexpr rdb::ValueType kExHashForms[] = {rdb::kModule};

class ExHashLoader final : public RdbTypeLoader {
 public:
  using RdbTypeLoader::RdbTypeLoader;

 private:
  void read_head() override {
    const uint64_t count = read_module_number();
    expect_module_item(rdb::kModuleString);
    in_.string();  // the key once more
    begin_collection(Type::kExHash, count);
  }

  void read_part() override {
    expect_module_item(rdb::kModuleString);
    in_.string(name_);
    FieldMetadata metadata;
    metadata.version = static_cast<int64_t>(std::min<uint64_t>(read_module_number(), INT64_MAX));
    metadata.deadline = saved_field_deadline(read_module_number());
    expect_module_item(rdb::kModuleString);
    ++elements_;
    add_saved_field(Hash(*builder_, limits_), name_.view(), in_.string(), metadata);
  }

  void finish() override { expect_module_item(rdb::kModuleEnd); }

  uint64_t read_module_number() {
    expect_module_item(rdb::kModuleUnsigned);
    return in_.length();
  }

  void expect_module_item(rdb::ModuleItem item) {
    if (in_.length() != item) throw rdb::FormatError("a TairHash value is corrupt");
  }

  Buffer name_;
};

}  // namespace

constinit const RdbCodec kExHashCodec{
    .form_of = form_of_exhash,
    .write = write_exhash,
    .freeze = freeze_exhash,
    .loaded_forms = kExHashForms,
    .module_id = rdb::kTairHashId,
    .make_loader = make_rdb_loader<ExHashLoader>,
};

}  // namespace septet
