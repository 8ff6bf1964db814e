#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"
#include "base/utf8.h"
#include "check/check.h"

namespace nashmesh {
namespace {

constexpr std::size_t line_width = 100;

/// Breaks at spaces only, so that a path or a name stays whole.
std::string wrapped(std::string_view text, std::size_t indent) {
  std::string result;
  std::size_t column = indent;
  while (!text.empty()) {
    const std::string_view word = text.substr(0, text.find(' '));
    text.remove_prefix(std::min(word.size() + 1, text.size()));
    if (column > indent) {
      const bool fits = column + 1 + character_count(word) <= line_width;
      result += fits ? " " : "\n" + std::string(indent, ' ');
      column = fits ? column + 1 : indent;
    }
    result += word;
    column += character_count(word);
  }
  return result;
}

const char* mark_of(const Finding& finding) {
  if (finding.verdict == Finding::Verdict::holds) return finding.section == "Constants" ? "" : "ok";
  if (finding.verdict == Finding::Verdict::warning) return "warning";
  return finding.verdict == Finding::Verdict::note ? "note" : "REFUSED";
}

}  // namespace

std::string format_findings(const std::vector<Finding>& findings) {
  std::size_t topic_width = 0;
  for (const auto& finding : findings)
    topic_width = std::max(topic_width, character_count(printable(finding.topic)));
  std::string text;
  for (std::size_t k = 0; k < findings.size(); ++k) {
    const Finding& finding = findings[k];
    if (k == 0 || finding.section != findings[k - 1].section)
      text += (k == 0 ? "" : "\n") + printable(finding.section) + "\n";
    const std::string head =
        fmt::format("  {:7}  {:{}}  ", mark_of(finding), printable(finding.topic), topic_width);
    text += head + wrapped(printable(finding.text), character_count(head)) + "\n";
  }
  return text;
}

void refuse_if_faulty(const std::vector<Finding>& findings) {
  std::string refusals;
  for (const Finding& finding : findings) {
    if (finding.verdict != Finding::Verdict::refusal) continue;
    refusals += (refusals.empty() ? "" : "\n") + printable(finding.text);
  }
  if (!refusals.empty()) throw InputError(refusals);
}

std::vector<std::string> remarks_on(const std::vector<Finding>& findings) {
  std::vector<std::string> lines;
  for (const auto& [section, topic, verdict, text] : findings) {
    if (verdict == Finding::Verdict::warning) lines.push_back(printable("warning: " + text));
    if (verdict == Finding::Verdict::note && (section == "Assumptions" || section == "Settings"))
      lines.push_back(printable(fmt::format("note: {}: {}", topic, text)));
  }
  return lines;
}

}  // namespace nashmesh
