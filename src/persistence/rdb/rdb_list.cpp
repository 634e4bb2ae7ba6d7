// Lists in RDB. A large one is a count of nodes, and then those.

#include "septet/persistence/rdb/listpack.h"
#include "septet/persistence/rdb/packed_entries.h"
#include "septet/persistence/rdb/rdb_codec.h"
#include "septet/values/frozen_list.h"
#include "septet/values/list.h"

namespace septet {
namespace {

// A longer element is not copied into a listpack.
constexpr size_t kLargestListNode = 64 * kKiB;

void write_list_node(RdbWriter& out, ListRun run) {
  NumberText digits;
  if (run.count == 1 && run.bytes() > kLargestListNode) {
    out.length(rdb::kOneElementNode);
    return out.string(list_entry::read(run.begin, digits));
  }
  ListpackBuilder listpack(out.scratch());
  for (const char* entry = run.begin; entry != run.end; entry = list_entry::next(entry)) {
    listpack.string(list_entry::read(entry, digits));
  }
  out.length(rdb::kListpackNode);
  out.packed(listpack.finish());
}

void write_list_nodes(RdbWriter& out, const ValkeyObject& object) {
  const ListView list(object);
  if (!object.is_structure()) {
    out.length(1);
    return write_list_node(out, list.packed());
  }
  out.length(list.chunks().chunk_count());
  for (const ListChunk* chunk = list.chunks().first_chunk(); chunk != nullptr; chunk = chunk->next) {
    write_list_node(out, chunk->run());
  }
}

rdb::ValueType form_of_list(const ValkeyObject& object) {
  if (object.is_structure()) return rdb::kListOfListpacks;
  const auto for_each_text = [&](FunctionRef<void(Bytes)> visit) { ListView(object).for_each(visit); };
  const bool is_plain = !fits_packed_form(object) || is_shorter_when_plain(object, for_each_text);
  return is_plain ? rdb::kList : rdb::kListOfListpacks;
}

void write_list(RdbWriter& out, const ValkeyObject& object, rdb::ValueType form) {
  if (form == rdb::kListOfListpacks) return write_list_nodes(out, object);
  out.length(ListView(object).size());
  ListView(object).for_each([&](Bytes text) { out.string(text); });
}

RdbFrozenValue freeze_list(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  auto frozen = std::make_unique<FrozenList>(ListView(object).chunks(), tally);
  head.length(frozen->chunk_count());
  const auto write_chunk = [&list = *frozen](RdbWriter& out) {
    const std::optional<ListRun> run = list.read();
    if (run) write_list_node(out, *run);
    return !run;
  };
  return {std::move(frozen), write_chunk};
}

constexpr rdb::ValueType kListForms[] = {rdb::kListOfListpacks, rdb::kList, rdb::kListZiplist, rdb::kListOfZiplists};

class ListLoader final : public RdbTypeLoader {
 public:
  using RdbTypeLoader::RdbTypeLoader;

 private:
  void read_head() override { begin_collection(Type::kList, type_ == rdb::kListZiplist ? 1 : in_.length()); }

  void read_part() override {
    if (type_ == rdb::kList) return add(in_.string());
    if (type_ != rdb::kListOfListpacks) return read_packed(PackedEntries::Format::kZiplist);
    const uint64_t kind = in_.length();
    if (kind == rdb::kOneElementNode) return add(in_.string());
    if (kind != rdb::kListpackNode) throw rdb::FormatError("a list's node is of no known kind");
    read_packed(PackedEntries::Format::kListpack);
  }

  void read_packed(PackedEntries::Format format) {
    for (PackedEntries entries(format, in_.string()); !entries.done();) add(entries.next());
  }

  void add(Bytes element) {
    ++elements_;
    List(*builder_, limits_).push(ListEnd::kRight, element);
  }
};

}  // namespace

constinit const RdbCodec kListCodec{
    .form_of = form_of_list,
    .write = write_list,
    .freeze = freeze_list,
    .loaded_forms = kListForms,
    .make_loader = make_rdb_loader<ListLoader>,
};

}  // namespace septet
