#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <list>
#include <string>
#include <vector>

#include "septet/base/words.h"
#include "septet/config/config.h"
#include "septet/dispatch/host.h"
#include "septet/engine/engine.h"
#include "support/fake_clock.h"
#include "support/idle_dialer.h"
#include "support/info_field.h"

namespace septet {

using namespace std::chrono_literals;

// Replies as tests spell them. A bulk string is its bare text; every other kind keeps its RESP type byte:
//
//   +OK   -ERR ...   :1   ,1.5   #t   hello   [a, :2]   %[key, value]   ~[a]   >[message, ...]
//
// Several replies in a row are joined by "; ".
constexpr Bytes kOk = "+OK";
constexpr Bytes kNull = "$-1";
constexpr Bytes kNullArray = "*-1";
constexpr Bytes kNull3 = "_";
constexpr Bytes kNothing;  // what a blocked client has been sent

inline std::string error(Bytes text) { return "-" + std::string(text); }

// Takes one reply from the front of `raw`.
inline std::string spell_reply(Bytes& raw) {
  const Bytes line = raw.substr(0, raw.find("\r\n"));
  raw.remove_prefix(line.size() + 2);
  const char kind = line[0];
  if (Bytes("$=*%~>|").find(kind) == Bytes::npos || line[1] == '-') return std::string(line);
  const size_t size = std::stoul(std::string(line.substr(1)));
  if (kind == '$' || kind == '=') {
    std::string text(raw.substr(0, size));
    raw.remove_prefix(size + 2);
    return text;
  }
  std::string text = kind == '*' ? "[" : std::string{kind, '['};
  for (size_t i = 0; i < (kind == '%' || kind == '|' ? 2 * size : size); ++i) {
    text += i == 0 ? "" : ", ";
    text += spell_reply(raw);
  }
  return text + "]";
}

// A client with no socket.
class TestClient final : public Link {
 public:
  TestClient(Engine& engine, Peer peer) : client(*this, std::move(peer)), engine_(engine) { engine_.connect(client); }
  ~TestClient() { disconnect(); }

  // Words are split as in an inline request.
  std::string run(Bytes line) { return run_words(split_words(line).value()); }
  std::string run_words(const std::vector<std::string>& words) {
    send(encode(words));
    return read();
  }
  // The reply's own bytes.
  std::string run_raw(Bytes line) {
    send(encode(split_words(line).value()));
    return read_raw();
  }

  void send(Bytes bytes) { input_ += bytes; }

  // Runs what input it can, and takes all that the client has been sent.
  std::string read_raw() {
    input_.erase(0, engine_.run(client, input_, SIZE_MAX));
    return client.output.take();
  }
  std::string read() {
    const std::string raw = read_raw();
    std::string text;
    for (Bytes rest = raw; !rest.empty();) {
      text += rest.size() == raw.size() ? "" : "; ";
      text += spell_reply(rest);
    }
    return text;
  }

  void disconnect() {
    if (std::exchange(is_connected_, false)) engine_.disconnect(client);
  }

  static std::string encode(const std::vector<std::string>& words) {
    std::string bytes = "*" + std::to_string(words.size()) + "\r\n";
    for (const std::string& word : words)
      bytes.append("$" + std::to_string(word.size()) + "\r\n").append(word).append("\r\n");
    return bytes;
  }

  Client client;

 private:
  void wake() override {}
  size_t input_size() const override { return input_.size(); }
  size_t input_capacity() const override { return input_.capacity(); }
  void drain_input(FunctionRef<size_t(Bytes)> take) override {
    if (!input_.empty()) input_.erase(0, take(input_));
  }

  Engine& engine_;
  std::string input_;
  bool is_connected_ = true;
};

// Runs commands in process, on a fake clock.
class CommandTest : public testing::Test, public Host {
 protected:
  explicit CommandTest(Settings settings = debuggable_settings(), FileSystem& files = system_files())
      : config_(without_stray_saves(std::move(settings))), engine_(clock_, config_, *this, dialer_, files) {}

  // Only a test that names a folder saves by rule.
  static Settings without_stray_saves(Settings settings) {
    if (settings.directory.empty()) settings.snapshots.rules.clear();
    return settings;
  }

  static Settings debuggable_settings() {
    Settings settings;
    settings.debug_command = Permission::kYes;
    return settings;
  }

  TestClient& connect(Peer peer = {.address = "127.0.0.1:50000", .local_address = "127.0.0.1:6379"}) {
    return clients_.emplace_back(engine_, std::move(peer));
  }

  // These use the first client.
  std::string run(Bytes line) { return client_.run(line); }
  std::string run_words(const std::vector<std::string>& words) { return client_.run_words(words); }
  std::string run_raw(Bytes line) { return client_.run_raw(line); }

  // The items of a flat array, set or map reply.
  std::vector<std::string> items(Bytes line) {
    const std::string raw = run_raw(line);
    std::vector<std::string> found;
    for (Bytes rest = Bytes(raw).substr(raw.find('\n') + 1); !rest.empty();) found.push_back(spell_reply(rest));
    return found;
  }
  std::vector<std::string> sorted_items(Bytes line) {
    std::vector<std::string> found = items(line);
    std::sort(found.begin(), found.end());
    return found;
  }

  // One field of INFO, or empty.
  std::string info(Bytes field) { return info_field(run("INFO everything"), field); }

  // Moves the clock, and does all background work that is expired.
  void advance(std::chrono::microseconds time) {
    clock_.advance(time);
    for (Budget budget = Budget::unlimited(); engine_.next_work() < clock_.now();) engine_.work(budget);
  }

  Services& services() { return engine_.services(); }

  void shut_down() override { has_shut_down_ = true; }

  FakeClock clock_;
  Config config_;
  IdleDialer dialer_;
  Engine engine_;
  std::list<TestClient> clients_;
  TestClient& client_ = connect();
  bool has_shut_down_ = false;
};

}  // namespace septet
