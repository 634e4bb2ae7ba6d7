#include "septet/values/frozen_list.h"

#include <algorithm>

#include "septet/values/list.h"
#include "values/frozen_model.h"

namespace septet {
namespace {

class FrozenListTest : public FrozenModelTest<std::vector<std::string>> {
 protected:
  List list() { return {builder_, limits_}; }
  ListEnd some_side() { return one_in(2) ? ListEnd::kLeft : ListEnd::kRight; }

  std::string some_element() {
    if (one_in(4)) return std::to_string(random_.below(5));
    return some_text(one_in(40) ? kLongText + random_.below(60'000) : random_.below(400));
  }

  void push() {
    const ListEnd side = some_side();
    list().push(side, *model_.insert(side == ListEnd::kLeft ? model_.begin() : model_.end(), some_element()));
  }

  void pop() {
    const ListEnd side = some_side();
    const size_t count = std::min<size_t>(model_.size(), 1 + random_.below(one_in(8) ? 20 : 2));
    list().pop(side, count);
    const auto first = side == ListEnd::kLeft ? model_.begin() : model_.end() - count;
    model_.erase(first, first + count);
  }

  void remove(const std::string& text) {
    const ListEnd side = some_side();
    const size_t most = one_in(4) ? SIZE_MAX : 1 + random_.below(3);
    if (side == ListEnd::kRight) std::ranges::reverse(model_);
    size_t met = 0;
    const size_t removed = std::erase_if(model_, [&](const std::string& one) { return one == text && met++ < most; });
    if (side == ListEnd::kRight) std::ranges::reverse(model_);
    EXPECT_EQ(list().remove(text, side, most), removed);
  }

  void trim() {
    const size_t count = random_.below(model_.size() + 1);
    const size_t index = random_.below(model_.size() - count + 1);
    list().trim(index, count);
    model_.resize(index + count);
    model_.erase(model_.begin(), model_.begin() + index);
  }

  void fill() override {
    constexpr int64_t kChunkSizes[] = {-1, -1, 1, 3, 8};
    limits_.list_size = kChunkSizes[random_.below(std::size(kChunkSizes))];
    if (!builder_.exists()) builder_.assign(Type::kList, Encoding::kPacked, Bytes());
    while (model_.size() < 100 || !builder_.object().is_structure()) push();
  }

  void edit() override {
    const uint64_t choice = random_.below(100);
    if (choice < 25 || model_.empty()) return push();
    if (choice < 45) return pop();
    if (choice < 46) return trim();
    const size_t index = random_.below(model_.size());
    EXPECT_TRUE(list().view().at(index) == model_[index]);
    if (choice < 60) return remove(std::string(model_[index]));
    if (choice < 80) return list().insert(index, *model_.insert(model_.begin() + index, some_element()));
    model_[index] = some_element();
    list().set(index, model_[index]);
  }

  std::vector<std::string> live() const override {
    std::vector<std::string> elements;
    ListView(builder_.object()).for_each([&](Bytes text) { elements.emplace_back(text); });
    return elements;
  }

  std::unique_ptr<FrozenValue> freeze() override {
    return std::make_unique<FrozenList>(list().view().chunks(), tally_);
  }

  bool read(FrozenValue& frozen, std::vector<std::string>& seen) override {
    const std::optional<ListRun> run = static_cast<FrozenList&>(frozen).read();
    if (!run) return true;
    pin({run->begin, run->end});
    NumberText digits;
    for (size_t index = 0; index < run->count; ++index) seen.emplace_back(list_entry::read(run->at(index), digits));
    return false;
  }
};

TEST_P(FrozenListTest, ShowsItsMomentThroughRandomEdits) { run_rounds(60); }

TEST_P(FrozenListTest, OnlyADeletedValueThatIsStillHeldCountsAsTheLargest) {
  std::vector<std::unique_ptr<FrozenValue>> deleted;
  std::vector<size_t> sizes;
  for (const size_t size : {200 * kKiB, 100 * kKiB}) {
    builder_.assign(Type::kList, Encoding::kPacked, Bytes());
    list().push(ListEnd::kLeft, some_text(size));
    sizes.push_back(builder_.object().structure().bytes());
    deleted.push_back(freeze());
    builder_.finish();
  }
  EXPECT_EQ(tally_.bytes, sizes[0] + sizes[1]);
  EXPECT_EQ(tally_.largest_value(), sizes[0]);
  deleted[0]->thaw();
  EXPECT_EQ(tally_.largest_value(), sizes[1]);
}

INSTANTIATE_TEST_SUITE_P(Seeds, FrozenListTest, testing::Values(1, 2));

}  // namespace
}  // namespace septet
