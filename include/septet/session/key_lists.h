#pragma once

#include <list>
#include <string>
#include <unordered_map>

#include "septet/base/hash.h"

namespace septet {

// For each key of each database, a list of items in the order they were added.
template <typename Item>
class KeyLists {
 public:
  struct Name {
    int db;
    std::string key;
  };
  using List = std::list<Item>;
  using Row = std::pair<const Name, List>;

  // One item's place, which lasts until it is removed.
  struct Ticket {
    Row* row;
    typename List::iterator item;
  };

  bool empty() const { return rows_.empty(); }
  size_t size() const { return rows_.size(); }

  Row* find(int db, const Key& key) {
    const auto found = rows_.find(Lookup{db, key});
    return found == rows_.end() ? nullptr : &*found;
  }

  Ticket add(int db, const Key& key, Item item) {
    Row* row = find(db, key);
    if (row == nullptr) row = &*rows_.emplace(Name{db, std::string(key.name)}, List()).first;
    return {row, row->second.insert(row->second.end(), std::move(item))};
  }

  void remove(const Ticket& ticket) {
    ticket.row->second.erase(ticket.item);
    if (ticket.row->second.empty()) rows_.erase(rows_.find(ticket.row->first));
  }

  // Calls visit(Row&) for each key of one database.
  template <typename Visit>
  void for_each(int db, Visit visit) {
    for (Row& row : rows_) {
      if (row.first.db == db) visit(row);
    }
  }

 private:
  struct Lookup {
    int db;
    Key key;
  };

  struct Hash {
    using is_transparent = void;
    size_t operator()(const Lookup& lookup) const { return lookup.key.hash + lookup.db; }
    size_t operator()(const Name& name) const { return hash_bytes(name.key) + name.db; }
  };

  struct Equal {
    using is_transparent = void;
    bool operator()(const Lookup& a, const Name& b) const { return a.db == b.db && a.key.name == b.key; }
    bool operator()(const Name& a, const Name& b) const { return a.db == b.db && a.key == b.key; }
  };

  std::unordered_map<Name, List, Hash, Equal> rows_;
};

}  // namespace septet
