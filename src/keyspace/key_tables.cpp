#include "septet/keyspace/key_tables.h"

#include "septet/values/object_editor.h"

namespace septet {
namespace {

// Frees one object, and keeps its value for later if that is large.
class ObjectScrapper final : public ObjectEditor {
 public:
  ObjectScrapper(ValkeyObject* object, std::vector<std::unique_ptr<Disposable>>& large_values)
      : ObjectEditor({}, object), large_values_(large_values) {}

  using ObjectEditor::destroy;

 private:
  void moved(ValkeyObject* /*from*/, ValkeyObject* /*to*/) override {}
  void discard(std::unique_ptr<Disposable> value) override { large_values_.push_back(std::move(value)); }

  std::vector<std::unique_ptr<Disposable>>& large_values_;
};

}  // namespace

KeyTables::~KeyTables() {
  Budget budget = Budget::unlimited();
  keys.dispose(budget, ObjectReleaser());
}

void KeyTables::swap(KeyTables& other) noexcept {
  keys.swap(other.keys);
  deadlines.swap(other.deadlines);
  std::swap(deadline_sum, other.deadline_sum);
  hashes.swap(other.hashes);
  std::swap(object_bytes, other.object_bytes);
  std::swap(saved_as, other.saved_as);
}

bool KeyTables::dispose(Budget& budget) {
  const auto scrap = [this](ValkeyObject* object) { ObjectScrapper(object, large_values_).destroy(); };
  if (!deadlines.dispose(budget) || !hashes.dispose(budget) || !keys.dispose(budget, scrap)) return false;
  while (!large_values_.empty() && !budget.is_spent() && large_values_.back()->dispose(budget)) {
    large_values_.pop_back();
    budget.spend();
  }
  return large_values_.empty();
}

}  // namespace septet
