#include "support/dump_shapes.h"

#include <fmt/core.h>

namespace septet {

std::string compressible_text(Random& random, size_t size) {
  std::string text;
  while (text.size() < size) {
    text += fmt::format(R"({{"id":{},"status":"active","roles":["reader","writer"],"region":"north"}})",
                        random.below(1000));
  }
  text.resize(size);
  return text;
}

std::string incompressible_text(Random& random, size_t size) {
  std::string text(size + sizeof(uint64_t), '\0');
  // The top bit of each byte rules out commas and spaces.
  for (size_t at = 0; at < size; at += sizeof(uint64_t)) store(text.data() + at, random() | 0x8080808080808080);
  text.resize(size);
  return text;
}

std::vector<DumpShape> compressible_shapes() {
  Random random(1);
  std::vector<DumpShape> shapes;
  // `words_of` gives the arguments for one element.
  const auto add = [&](const char* command, const char* key, int count, int most_percent, const auto& words_of) {
    Strings request = {command, key};
    for (int index = 0; index < count; ++index) {
      for (const std::string& word : Strings(words_of(index))) request.push_back(word);
    }
    shapes.push_back({key, {request}, most_percent});
  };
  const auto name = [](int index) { return fmt::format("customer:account:{:06}", index); };
  const auto named = [&](int index) { return Strings{name(index)}; };
  const auto field = [&](int index) { return Strings{name(index), fmt::format("{:-<64}", index % 7)}; };
  const auto text = [&](size_t size) { return compressible_text(random, size); };
  const auto noise = [&](size_t size) { return incompressible_text(random, size); };
  // On both sides of each size at which the way of writing changes.
  const auto long_text = [&](int index) {
    constexpr size_t kSizes[] = {16'384, 16'385, 30, 65'000, 66'000, 131'072, 131'073};
    return std::to_string(index) + text(kSizes[index] - 1);
  };

  add("RPUSH", "small list", 100, 40, named);
  add("RPUSH", "large list", 8000, 40, named);
  add("HSET", "small hash", 100, 25, field);
  add("HSET", "fullest small hash", 512, 25, [&](int index) {
    return Strings{fmt::format("{:_<64}", index), text(64)};
  });
  add("HSET", "large hash", 600, 50, [&](int index) { return Strings{name(index), text(400)}; });
  add("ZADD", "small zset", 100, 50, [&](int index) {
    constexpr const char* kScores[] = {"-inf", "inf", "0.1", "-3", "1e300", "4611686018427387904", "70000"};
    return Strings{kScores[index % std::size(kScores)], name(index)};
  });
  add("SADD", "small integers", 300, 70, [](int index) { return Strings{std::to_string(int64_t{index - 9} << 40)}; });
  add("RPUSH", "long elements", 7, 25, [&](int index) { return Strings{long_text(index)}; });
  add("SADD", "long members", 7, 25, [&](int index) { return Strings{long_text(index)}; });
  add("ZADD", "long scored members", 7, 25, [&](int index) { return Strings{"1", long_text(index)}; });
  add("HSET", "long fields", 7, 25, [&](int index) { return Strings{long_text(index), long_text(6 - index)}; });
  shapes.push_back({"long entries", {}, 25});
  for (int index = 0; index < 7; ++index) {
    shapes.back().requests.push_back({"XADD", "long entries", std::to_string(index + 1), "field", long_text(index)});
  }
  const auto add_string = [&](const char* key, int most_percent, std::string value) {
    shapes.push_back({key, {{"SET", key, std::move(value)}}, most_percent});
  };
  add_string("long string", 25, text(256 * kKiB + 5));
  add_string("partly random string", 70, noise(200'000) + text(400'000) + noise(150'001));
  const std::string block = noise(4000);
  std::string blocks;
  for (int count = 0; count < 200; ++count) blocks += block;
  add_string("repeats across pieces", 3, blocks);
  return shapes;
}

}  // namespace septet
