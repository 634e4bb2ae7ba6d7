// The longest common subsequence of two strings.

#include <vector>

#include "septet/commands/string/errors.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/values/string.h"

namespace septet {
namespace {

// Bytes that follow one another in both strings.
struct CommonRun {
  size_t first_start;
  size_t second_start;
  size_t size;
};

// The runs of one longest common subsequence, last first. Keeps two rows of lengths and one bit a
// cell: the way back.
std::vector<CommonRun> find_common_runs(Bytes first, Bytes second) {
  std::vector<bool> skips_first(first.size() * second.size());
  std::vector<uint32_t> above(second.size() + 1);
  std::vector<uint32_t> row(second.size() + 1);
  for (size_t i = 0; i < first.size(); ++i, above.swap(row)) {
    for (size_t j = 0; j < second.size(); ++j) {
      row[j + 1] = first[i] == second[j] ? above[j] + 1 : std::max(above[j + 1], row[j]);
      skips_first[i * second.size() + j] = above[j + 1] > row[j];
    }
  }

  std::vector<CommonRun> runs;
  for (size_t i = first.size(), j = second.size(); i > 0 && j > 0;) {
    if (first[i - 1] != second[j - 1]) {
      --(skips_first[(i - 1) * second.size() + j - 1] ? i : j);
      continue;
    }
    if (runs.empty() || runs.back().first_start != i || runs.back().second_start != j) runs.push_back({});
    runs.back() = {--i, --j, runs.back().size + 1};
  }
  return runs;
}

void reply_with_runs(Reply& reply, const std::vector<CommonRun>& runs, bool with_sizes) {
  reply.array(runs.size());
  for (const CommonRun& run : runs) {
    reply.array(with_sizes ? 3 : 2);
    for (const size_t start : {run.first_start, run.second_start}) {
      reply.array(2);
      reply.integer(static_cast<int64_t>(start));
      reply.integer(static_cast<int64_t>(start + run.size - 1));
    }
    if (with_sizes) reply.integer(static_cast<int64_t>(run.size));
  }
}

std::optional<StringView> next_lcs_operand(Call& call) {
  const ValkeyObject* object = call.db.find(call.args.next_key());
  if (object == nullptr) return std::nullopt;
  if (object->type() != Type::kString) refuse(errors::kLcsNotStrings);
  return StringView(*object);
}

void lcs(Call& call) {
  const std::optional<StringView> first_string = next_lcs_operand(call);
  const std::optional<StringView> second_string = next_lcs_operand(call);
  bool wants_length = false;
  bool wants_runs = false;
  bool with_sizes = false;
  int64_t shortest_run = 0;
  while (!call.args.done()) {
    if (call.args.take("len")) {
      wants_length = true;
    } else if (call.args.take("idx")) {
      wants_runs = true;
    } else if (call.args.take("withmatchlen")) {
      with_sizes = true;
    } else if (call.args.take("minmatchlen")) {
      shortest_run = call.args.next_integer();
    } else {
      refuse(errors::kSyntax);
    }
  }
  if (wants_length && wants_runs) refuse(errors::kLcsLenWithIdx);
  const Bytes first = first_string ? first_string->bytes() : Bytes();
  const Bytes second = second_string ? second_string->bytes() : Bytes();
  // Redis's bound, which also bounds the time.
  if (first.size() + 1 > call.max_string_size() / sizeof(uint32_t) / (second.size() + 1)) refuse(errors::kLcsTooLarge);

  std::vector<CommonRun> runs = find_common_runs(first, second);
  std::string common;
  for (auto run = runs.rbegin(); run != runs.rend(); ++run) common += first.substr(run->first_start, run->size);
  if (wants_length) return call.reply.integer(static_cast<int64_t>(common.size()));
  if (!wants_runs) return call.reply.bulk(common);

  std::erase_if(runs, [&](const CommonRun& run) { return static_cast<int64_t>(run.size) < shortest_run; });
  call.reply.map(2);
  call.reply.bulk("matches");
  reply_with_runs(call.reply, runs, with_sizes);
  call.reply.bulk("len");
  call.reply.integer(static_cast<int64_t>(common.size()));
}

// clang-format off
constexpr Command kLcsCommands[] = {
    {.name = "lcs", .run = lcs, .arity = -3, .flags = kReadOnly, .keys = {keys_from(1, kReads, 2)},
     .usage = "key1 key2 [LEN] [IDX] [MINMATCHLEN min-match-len] [WITHMATCHLEN]",
     .summary = "Finds the longest common subsequence of two strings."},
};
// clang-format on

}  // namespace

CommandFamily lcs_commands() { return {"string", kStringCategory, kLcsCommands}; }

}  // namespace septet
