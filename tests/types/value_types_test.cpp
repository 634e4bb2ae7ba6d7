#include "septet/types/value_types.h"

#include <gtest/gtest.h>

#include <set>

#include "septet/values/stream.h"

namespace septet {
namespace {

TEST(ValueTypesTest, NoTwoTypesShareANameOrAnRdbForm) {
  std::set<Bytes> names;
  std::set<std::pair<int, uint64_t>> forms;
  for (const ValueType& row : kValueTypes) {
    EXPECT_TRUE(names.insert(row.name).second) << row.name;
    for (const rdb::ValueType form : row.rdb->loaded_forms) {
      EXPECT_TRUE(forms.emplace(form, row.rdb->module_id).second) << row.name;
      EXPECT_EQ(form == rdb::kModule, row.rdb->module_id != 0) << row.name;
    }
  }
}

TEST(ValueTypesTest, OnlyCollectionsGoWhenTheyAreEmpty) {
  for (const Type type : {Type::kList, Type::kSet, Type::kSortedSet, Type::kHash, Type::kExHash}) {
    EXPECT_TRUE(is_deleted_as_empty(ObjectBuilder(type).object())) << value_type(type).name;
  }
  ObjectBuilder builder;
  builder.assign(Type::kString, Encoding::kRaw, Bytes());
  EXPECT_FALSE(is_deleted_as_empty(builder.object()));
  builder.assign(Type::kStream, std::make_unique<Stream>());
  EXPECT_FALSE(is_deleted_as_empty(builder.object()));
}

}  // namespace
}  // namespace septet
