// Sequences of commands. An input is lines of inline requests, and of these steps:
//
//   @client N            the next requests come from one of three clients
//   @wait MILLIS         time passes, and background work is done
//   @lag MILLIS          time passes, and none is done
//   @repeat N REQUEST    N times, with # as the count so far and @ as 200 bytes
//   @shrink              see shrink_packing()
//   @notify              turns on all keyspace notifications
//   @save                begins a snapshot, which takes one step after each later line
//
// Replies are RESP. The effects, loaded as an AOF, give the same data, and the snapshot the data of its moment.
// The keyspace passes its self-check after each line, and FLUSHALL frees all of it.

#include <algorithm>

#include "fuzz/fuzzed_server.h"
#include "fuzz/grammar.h"
#include "fuzz/target.h"
#include "septet/base/words.h"
#include "septet/config/config_text.h"
#include "septet/durability/persistence.h"
#include "septet/keyspace/keyspace.h"
#include "septet/memory/allocator.h"

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t room);

namespace septet::fuzz {
namespace {

constexpr int64_t kMostRepeats = 600;  // in all of an input
constexpr Bytes kSteps[] = {"@client 0", "@client 1", "@client 2", "@wait 1", "@wait 1000", "@wait 5000", "@lag 11",
                            "@lag 5001", "@shrink",   "@notify",   "@save",   "MULTI",      "EXEC",       "HELLO 3"};

class Sequence {
 public:
  void take_line(Bytes line) {
    const Strings words = split_words(line).value_or(Strings());
    if (words.empty()) return;
    words[0].starts_with('@') ? take_step(words) : send(words);
    for (std::optional<FuzzedClient>& client : clients_) {
      if (client) client->read();
      if (client && client->is_closing()) client.reset();
    }
    Budget step = Budget::of_steps(1);
    if (saved_) server_.engine.work(step);
    server_.services().keyspace.check_invariants();
  }

  void check() {
    for (std::optional<FuzzedClient>& client : clients_) client.reset();
    // Only the default user reads the data, and a pause would hold that up.
    if (is_reader_hindered_) return;
    while (server_.services().persistence.saver.is_saving()) {
      Budget budget = Budget::unlimited();
      server_.engine.work(budget);
    }
    if (saved_) check_start(server_.config.settings(), server_.files.contents(), saved_at_, *saved_);
    effects_.check();
    FuzzedClient(server_.engine).run({"FLUSHALL"});
    server_.advance(0);
    // Scripts keep a buffer for the replies that they get.
    const size_t kept = has_run_script_ ? 64 * kKiB : 0;
    expect(data_bytes() <= empty_bytes_ + kept, fmt::format("FLUSHALL leaves {} bytes", data_bytes() - empty_bytes_));
  }

 private:
  size_t data_bytes() {
    const Services& services = server_.services();
    return memory::usage().data_bytes() - services.scripting.heap_bytes() - services.effects.buffer_bytes();
  }

  void send(const Strings& request) {
    const auto has = [&](Bytes word) {
      return std::any_of(request.begin(), request.end(), [&](Bytes each) { return is_word(each, word); });
    };
    is_reader_hindered_ |= has("pause") || (has("setuser") && has("default"));
    if (!clients_[client_]) clients_[client_].emplace(server_.engine);
    clients_[client_]->run(request);
    has_run_script_ |= server_.services().scripting.heap_bytes() > 0 || has("eval") || has("fcall");
  }

  void take_step(const Strings& words) {
    const Bytes name = words[0];
    const int64_t number =
        std::clamp<int64_t>(words.size() > 1 ? parse_integer(words[1]).value_or(0) : 0, 0, INT32_MAX);
    if (name == "@client") client_ = number % clients_.size();
    if (name == "@wait") server_.advance(number);
    if (name == "@lag") server_.clock.advance(std::chrono::milliseconds(number));
    if (name == "@repeat" && words.size() > 2) repeat(number, {words.begin() + 2, words.end()});
    if (name == "@shrink" || name == "@notify") {
      Settings settings = server_.config.settings();
      if (name == "@shrink") shrink_packing(settings);
      if (name == "@notify") settings.notifications = parse_notifications("KEAmn");
      server_.config.change(std::move(settings));
    }
    if (name == "@save" && !saved_ && !is_reader_hindered_) {
      saved_ = server_.data();
      saved_at_ = server_.clock.now();
      server_.services().persistence.saver.start();
    }
  }

  void repeat(int64_t times, const Strings& pattern) {
    for (int64_t count = 0; count < times && repeats_ < kMostRepeats; ++count, ++repeats_) {
      Strings request = pattern;
      for (std::string& word : request) {
        if (const size_t at = word.find('#'); at != std::string::npos) word.replace(at, 1, std::to_string(count));
        if (const size_t at = word.find('@'); at != std::string::npos) word.replace(at, 1, 200, 'r');
      }
      send(request);
    }
  }

  FuzzedServer server_;
  EffectLog effects_{server_};
  const size_t empty_bytes_ = data_bytes();
  std::array<std::optional<FuzzedClient>, 3> clients_;
  size_t client_ = 0;
  int64_t repeats_ = 0;
  bool is_reader_hindered_ = false;
  bool has_run_script_ = false;
  std::optional<Data> saved_;
  Millis saved_at_ = 0;
};

std::string to_line(const Strings& words) { return format_config_line(words[0], {words.begin() + 1, words.end()}); }

// The kind of data that one of the line's words names, or nothing.
Bytes kind_in(Bytes line) {
  for (const SampleKey& key : sample_keys()) {
    if (line.find(" " + std::string(key.kind)) != Bytes::npos) return key.kind;
  }
  return {};
}

void mutate_word(std::string& line, Random& random) {
  Strings words = split_words(line).value_or(Strings());
  if (words.size() < 2) return;
  std::string& word = words[1 + random.below(words.size() - 1)];
  if (random.below(2) == 0) {
    word = draw_odd_value(random);
  } else {
    const size_t size = word.size();
    word.resize(size + 32);
    word.resize(LLVMFuzzerMutate(reinterpret_cast<uint8_t*>(word.data()), size, word.size()));
  }
  line = to_line(words);
}

void mutate_lines(std::vector<std::string>& lines, Random& random) {
  const Grammar& grammar = Grammar::instance();
  const auto chosen = lines.begin() + random.below(lines.size());
  const auto insert = [&](Bytes line) { lines.emplace(chosen + 1, std::string(line)); };
  switch (random.below(12)) {
    case 0:
    case 1:
      if (lines.size() > 1) lines.erase(chosen);
      return;
    case 2:
      return insert(kSteps[random.below(std::size(kSteps))]);
    case 3:
      return insert(lines[random.below(lines.size())]);
    case 4:
      return insert(to_line(grammar.draw("", random)));
    case 5:
    case 6:
    case 7:
      return mutate_word(*chosen, random);
    case 8:
      if (random.below(4) == 0) chosen->insert(0, "EVAL 'return redis.pcall(unpack(ARGV))' 0 ");
      return;
    default:
      for (int count = 0; count < 4; ++count) {
        const size_t at = random.below(lines.size());
        lines.insert(lines.begin() + at + 1, to_line(grammar.draw(kind_in(lines[at]), random)));
      }
  }
}

std::string mutate(Bytes input, Random& random) {
  std::vector<std::string> lines;
  do {
    lines.emplace_back(take_until(input, "\n"));
  } while (!input.empty());
  mutate_lines(lines, random);
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

}  // namespace

void try_input(Bytes input) {
  const LeakCheck leaks;
  Sequence sequence;
  while (!input.empty()) sequence.take_line(take_until(input, "\n"));
  sequence.check();
}

Seeds make_seeds() {
  const Grammar& grammar = Grammar::instance();
  Seeds seeds{{read_source("tests/fixtures/rdb-10.txt"), read_source("tests/fixtures/rdb-12.txt")}, grammar.words()};
  Random random(1);
  for (const Grammar::Form& form : grammar.forms()) {
    std::string& lines = seeds.inputs.emplace_back(random.below(2) == 0 ? "@shrink\n" : "");
    for (const SampleKey& key : sample_keys()) {
      if (key.kind == form.kind || (form.kind.empty() && random.below(3) == 0)) lines += key.lines;
    }
    for (int count = 0; count < 4; ++count) lines += to_line(grammar.draw(form, random)) + "\n";
  }
  for (const Bytes fill : {"SET string# @ PX 1#", "RPUSH list # @", "SADD set @# a#", "SADD set #", "ZADD zset # a#",
                           "HSETEX hash PX 1# FIELDS 1 # @", "EXHSET exhash # @ PX 1#", "XADD stream #-1 a @"}) {
    seeds.inputs.push_back(fmt::format("@repeat 150 {}\n@save\n@wait 110\n", fill));
  }
  seeds.inputs.emplace_back(
      "@notify\nPSUBSCRIBE *\n@client 1\nHELLO 3\nCLIENT TRACKING ON\nGET string\nSET string 1\n");
  seeds.inputs.emplace_back("BLPOP list 1\n@client 1\nMULTI\nRPUSH list a\nEXEC\n");
  return seeds;
}

}  // namespace septet::fuzz

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t room, unsigned seed) {
  septet::Random random(seed);
  char* text = reinterpret_cast<char*>(data);
  return septet::fuzz::mutate({text, size}, random).copy(text, room);
}
