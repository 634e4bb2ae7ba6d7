// The deep self-check notices a value that is damaged. The model tests show that it passes sound ones.

#include <gtest/gtest.h>

#include "septet/types/value_types.h"
#include "septet/values/hash.h"
#include "septet/values/list.h"
#include "septet/values/set.h"
#include "septet/values/sorted_set.h"
#include "septet/values/stream.h"

namespace septet {
namespace {

TEST(InvariantsDeathTest, DamagedPayloadIsFound) {
  using namespace std::string_view_literals;
  struct Case {
    Type type;
    Encoding encoding;
    Bytes payload;
    const char* fault;
  };
  constexpr Case kCases[] = {
      {Type::kList, Encoding::kRaw, "", "not one of its type"},
      {Type::kString, Encoding::kInteger, "\0\1"sv, "shortest form"},
      {Type::kList, Encoding::kPacked, "\2\0\1x\1"sv, "empty or miscounted"},
      {Type::kList, Encoding::kPacked, "\1\0\1x\0"sv, "framed differently"},
      {Type::kSet, Encoding::kPacked, "\10x\10x", "a member twice"},
      {Type::kSet, Encoding::kPackedIntegers, "\1\5\4", "do not rise"},
      {Type::kSortedSet, Encoding::kPacked, "\10x\13\10y\12", "out of order"},
      {Type::kHash, Encoding::kPacked, "\2\0\10f\10v"sv, "miscounts its fields"},
      {Type::kHash, Encoding::kPackedExpiring, "\1\0\1\0\0\0\0\0\0\0\10f\10v"sv, "wrong earliest deadline"},
  };
  for (const Case& each : kCases) {
    ObjectBuilder builder;
    builder.assign(each.type, each.encoding, each.payload);
    EXPECT_DEATH(check_value(builder.object()), each.fault);
  }
}

TEST(InvariantsDeathTest, BrokenLinkOfAListIsFound) {
  ObjectBuilder builder(Type::kList);
  for (int i = 0; i < 5; ++i) List(builder, {.list_size = 1}).push(ListEnd::kRight, "x");
  ListView(builder.object()).chunks().first_chunk()->next->next->previous = nullptr;
  EXPECT_DEATH(check_value(builder.object()), "the links of a list disagree");
}

TEST(InvariantsDeathTest, ScoreThatChangedInTheTreeIsFound) {
  struct {
    ScoredMember member{1};
    char empty_name = 0;
  } storage;
  ScoreTree tree;
  tree.insert(&storage.member);
  storage.member.score = 2;
  EXPECT_DEATH(tree.check_invariants(), "a score has changed");
}

TEST(InvariantsDeathTest, PendingEntryWithoutAnOwnerIsFound) {
  Stream stream;
  ConsumerGroup& group = stream.add_group("group", {});
  Consumer& consumer = group.add_consumer("consumer", 0);
  group.set_pending({{1, 1}, &consumer, 0, 1});
  consumer.pending.erase({1, 1});
  EXPECT_DEATH(stream.check_invariants(), "has no owner");
}

}  // namespace
}  // namespace septet
