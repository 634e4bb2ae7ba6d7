#pragma once

#include <string>

#include "septet/table/block_table.h"
#include "septet/values/structure.h"

namespace septet {

// A map from names that clients choose, and so may be many: it grows in small steps. Rows never move.
template <typename Value>
class NameTable final : public Disposable {
 public:
  struct Row {
    Bytes key() const { return name; }

    const std::string name;
    Value value;
  };

  NameTable() = default;
  NameTable(const NameTable&) = delete;
  NameTable& operator=(const NameTable&) = delete;
  ~NameTable() override {
    Budget budget = Budget::unlimited();
    dispose(budget);
  }

  size_t size() const { return rows_.size(); }
  bool empty() const { return rows_.empty(); }

  Row* find(const Key& name) const { return rows_.get(name); }
  // The table is not empty.
  Row& random_row(Random& random) const { return *rows_.random_element(random); }

  Row& find_or_add(const Key& name) {
    if (Row* row = find(name)) return *row;
    auto* row = new Row{std::string(name.name), {}};
    rows_.insert(row, name.hash);
    return *row;
  }

  void erase(Row& row) {
    const uint64_t hash = hash_bytes(row.name);
    rows_.erase(rows_.locate(&row, hash), hash);
    delete &row;
  }

  // Calls visit(const Row&), which may not add or erase.
  template <typename Visit>
  void for_each(Visit visit) const {
    rows_.for_each([&](const Row* row) { visit(*row); });
  }

  bool dispose(Budget& budget) override {
    return rows_.dispose(budget, [](Row* row) { delete row; });
  }

 private:
  BlockTable<KeyedElement<Row>> rows_;
};

}  // namespace septet
