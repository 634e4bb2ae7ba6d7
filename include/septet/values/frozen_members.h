#pragma once

#include <algorithm>
#include <deque>
#include <vector>

#include "septet/base/check.h"
#include "septet/base/function_ref.h"
#include "septet/base/prefetch.h"
#include "septet/values/member_table.h"

namespace septet {

// A large hash, set or sorted set, frozen. A cursor moves through the live table, in hash space unless a subclass
// gives another order. A change behind the cursor just happens. Ahead of it, an old element is handed over to be
// read from here, and a new one is noted to be skipped.
template <typename Element>
class FrozenMembers : public MemberKeeper<Element> {
 public:
  // The text of an element of more than this many bytes stays readable until the next read().
  static constexpr size_t kLargestUnpinned = 16 * kKiB;

  FrozenMembers(const MemberTable<Element>& table, FrozenTally& tally)
      : MemberKeeper<Element>(tally),
        table_(table),
        size_(table.size()),
        batch_size_(std::clamp<size_t>(kBytesPerRead * table.size() / table.bytes(), 1, kMostPerRead)) {
    table_.set_keeper(this);
  }

  ~FrozenMembers() override {
    this->thaw();
    Budget all = Budget::unlimited();
    FrozenMembers::dispose_kept(all);
  }

  size_t size() const { return size_; }

  // Visits the next few elements. True once each has been visited.
  bool read(FunctionRef<void(const Element&)> visit) {
    std::vector<Element*> finished = std::exchange(retired_, {});
    batch_.clear();
    if (!unread_.empty()) {
      take_unread(finished);
    } else if (!is_walked_) {
      walk();
    }
    for (Element* element : finished) release(element);

    for (const Element* element : batch_) visit(*element);
    visited_ += batch_.size();
    const bool is_done = is_walked_ && unread_.empty();
    SEPTET_CHECK(!is_done || visited_ == size_, "a snapshot would miscount the members of a collection");
    return is_done;
  }

 protected:
  // Appends about `count` live elements at the cursor, and moves it past them. True if those were the last.
  // The last element that it appends stays readable until its next call has returned.
  virtual bool advance(size_t count, std::vector<Element*>& out) {
    do {
      cursor_ = table_.scan(cursor_, [&](auto slot) { prefetch_line(out.emplace_back(slot.get())); });
    } while (cursor_ != 0 && out.size() < count);
    return cursor_ == 0;
  }

  virtual bool is_ahead_of_cursor(const Element& /*element*/, uint64_t hash) const {
    return table_.cursor_of(hash) >= cursor_;
  }

  // Where advance() stopped, or null.
  const Element* last_walked() const { return last_walked_; }

 private:
  static constexpr size_t kBytesPerRead = 16 * kKiB;
  static constexpr size_t kMostPerRead = 128;
  // About what an entry of `unread_` takes.
  static constexpr size_t kEntryBytes = 16;

  static size_t held_size(const Element* element) {
    return memory::usable_size(element->allocation_size()) + kEntryBytes;
  }

  bool is_ahead(const Element* element, uint64_t hash) const {
    return !is_walked_ && is_ahead_of_cursor(*element, hash);
  }

  // False if the element was there at the start.
  bool forget_added(const Element* element, uint64_t hash) {
    const auto slot = added_.locate(element, hash);
    if (!slot) return false;
    this->unhold(added_.stats().bytes);
    added_.erase(slot, hash);
    this->hold(added_.stats().bytes);
    return true;
  }

  void note_added(Element* element, uint64_t hash) final {
    if (!is_ahead(element, hash)) return;
    this->unhold(added_.stats().bytes);
    added_.insert(element, hash);
    this->hold(added_.stats().bytes);
  }

  bool keep_removed(Element* element, uint64_t hash) final {
    if (is_ahead(element, hash)) {
      if (forget_added(element, hash)) return false;
      unread_.push_back(element);
    } else if (is_pinned(element)) {
      retired_.push_back(element);
    } else {
      return false;
    }
    this->hold(held_size(element));
    return true;
  }

  bool is_pinned(const Element* element) const {
    if (element == last_walked_) return true;
    return element->allocation_size() > kLargestUnpinned && std::ranges::find(batch_, element) != batch_.end();
  }

  // The cursor does not move, so the element that it stands on is taken back out of `finished`.
  void take_unread(std::vector<Element*>& finished) {
    if (const auto last = std::ranges::find(finished, last_walked_); last != finished.end()) {
      retired_.push_back(*last);
      finished.erase(last);
    }
    for (; !unread_.empty() && batch_.size() < batch_size_; unread_.pop_front()) {
      batch_.push_back(unread_.front());
      retired_.push_back(unread_.front());
    }
  }

  void walk() {
    is_walked_ = advance(batch_size_, batch_);
    last_walked_ = batch_.empty() ? nullptr : batch_.back();
    if (added_.empty()) return;
    std::erase_if(batch_, [&](const Element* element) { return forget_added(element, hash_bytes(element->key())); });
  }

  void release(Element* element) {
    this->unhold(held_size(element));
    memory::release(element, element->allocation_size());
  }

  void detach() final { table_.set_keeper(nullptr); }

  bool dispose_kept(Budget& budget) final {
    for (Element* element : std::exchange(retired_, {})) release(element);
    for (; !unread_.empty() && !budget.is_spent(); budget.spend()) {
      release(unread_.front());
      unread_.pop_front();
    }
    return unread_.empty() && added_.dispose(budget, [](Element* /*live*/) {});
  }

  const MemberTable<Element>& table_;
  const size_t size_;
  const size_t batch_size_;
  size_t visited_ = 0;
  uint64_t cursor_ = 0;
  bool is_walked_ = false;
  const Element* last_walked_ = nullptr;

  std::vector<Element*> batch_;              // of the last read()
  BlockTable<KeyedElement<Element>> added_;  // live elements ahead of the cursor that are new
  std::deque<Element*> unread_;              // old elements that were ahead of the cursor
  std::vector<Element*> retired_;            // old elements to free at the next read()
};

}  // namespace septet
