#include "septet/commands/admin/usage_tree.h"

#include <algorithm>

namespace septet {
namespace {

constexpr Bytes kEllipsis = "...";
constexpr Bytes kUsagePunctuation = "[]<>|";

using UsagePieces = std::vector<Bytes>;

// If `pieces` end in `a [a ...]`, makes that `<a ...>`. `open` is where the last bracket opens.
void fold_repetition(UsagePieces& pieces, size_t open) {
  if (pieces.size() < open + 4 || pieces[pieces.size() - 2] != kEllipsis) return;
  const size_t length = pieces.size() - open - 3;
  const auto bracket = pieces.begin() + static_cast<ptrdiff_t>(open);
  if (length > open || !std::equal(bracket - static_cast<ptrdiff_t>(length), bracket, bracket + 1)) return;
  *bracket = "<";
  pieces.back() = ">";
  pieces.erase(bracket - static_cast<ptrdiff_t>(length), bracket);
}

UsagePieces split_usage(Bytes text) {
  UsagePieces pieces;
  std::vector<size_t> open_brackets;
  while (!text.empty()) {
    const Bytes piece = text.substr(0, std::max<size_t>(text.find_first_of(" []<>|"), 1));
    text.remove_prefix(piece.size());
    if (piece == " ") continue;
    if (piece == "[") open_brackets.push_back(pieces.size());
    pieces.push_back(piece);
    if (piece != "]" || open_brackets.empty()) continue;
    fold_repetition(pieces, open_brackets.back());
    open_brackets.pop_back();
  }
  return pieces;
}

class UsageParser {
 public:
  explicit UsageParser(Bytes text) : pieces_(split_usage(text)) {}

  std::optional<std::vector<UsageNode>> parse() {
    if (pieces_.empty()) return std::vector<UsageNode>();
    std::vector<UsageNode> nodes = sequence();
    if (peek() == "|") {
      next_ = 0;
      nodes = {choice()};
    }
    if (is_malformed_ || next_ != pieces_.size()) return std::nullopt;
    return nodes;
  }

 private:
  using Kind = UsageNode::Kind;

  Bytes peek() const { return next_ < pieces_.size() ? pieces_[next_] : Bytes(); }
  bool take(Bytes piece) {
    if (peek() != piece) return false;
    ++next_;
    return true;
  }

  UsageNode choice() {
    UsageNode one_of{.kind = Kind::kOneOf};
    do {
      one_of.children.push_back(as_one(sequence()));
    } while (take("|"));
    return one_of.children.size() == 1 ? one_of.children[0] : one_of;
  }

  std::vector<UsageNode> sequence() {
    std::vector<UsageNode> nodes;
    while (std::optional<UsageNode> node = item()) {
      // A literal word introduces the argument after it.
      if (!nodes.empty() && nodes.back().kind == Kind::kToken && is_single(nodes.back()) && node->token.empty() &&
          !node->is_optional) {
        node->token = nodes.back().token;
        nodes.pop_back();
      }
      nodes.push_back(std::move(*node));
    }
    is_malformed_ |= nodes.empty();
    return nodes;
  }

  std::optional<UsageNode> item() {
    if (take("[")) return group("]");
    if (take("<")) return group(">");
    const Bytes word = peek();
    if (word.empty() || word == kEllipsis || kUsagePunctuation.find(word[0]) != Bytes::npos) return std::nullopt;
    ++next_;
    const bool is_literal = std::none_of(word.begin(), word.end(), [](char c) { return c >= 'a' && c <= 'z'; });
    return is_literal ? UsageNode{.kind = Kind::kToken, .token = word} : UsageNode{.name = word};
  }

  UsageNode group(Bytes close) {
    UsageNode node = choice();
    if (take(kEllipsis)) {
      node.is_multiple = true;
      node.repeats_token = node.kind != Kind::kToken && !node.token.empty();
    }
    node.is_optional |= close == "]";
    is_malformed_ |= !take(close);
    return node;
  }

  static bool is_single(const UsageNode& node) { return !node.is_optional && !node.is_multiple; }

  static UsageNode as_one(std::vector<UsageNode> nodes) {
    if (nodes.size() == 1) return std::move(nodes[0]);
    UsageNode block{.kind = Kind::kBlock};
    if (!nodes.empty() && nodes[0].kind != Kind::kToken && is_single(nodes[0])) std::swap(block.token, nodes[0].token);
    block.children = std::move(nodes);
    return block;
  }

  UsagePieces pieces_;
  size_t next_ = 0;
  bool is_malformed_ = false;
};

}  // namespace

std::optional<std::vector<UsageNode>> parse_usage(Bytes text) { return UsageParser(text).parse(); }

}  // namespace septet
