#pragma once

#include "cases.h"

#include <zzheat/base/errors.h>

#include <gtest/gtest.h>

#include <random>

namespace zzheat::testing {

inline std::string refusal(const Overrides &settings, const std::string &text = "") {
  try {
    solve(settings, text);
  } catch (const InputError &error) {
    return error.what();
  }
  return "accepted";
}

inline void expect_refusal(const Overrides &settings, const std::string &words,
                           const std::string &text = "") {
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, words, refusal(settings, text));
}

/// Cuts the text short, changes a byte, or drops or doubles a stretch, and counts the refusals.
/// Anything else that is thrown fails the test.
template <typename Read> int refusals_of_mangled(const std::string &text, int tries, Read read) {
  std::mt19937 random(1);
  int refused = 0;
  for (int i = 0; i < tries; ++i) {
    std::string mangled = text;
    const std::size_t place = random() % text.size(), length = 1 + random() % 40;
    if (i % 5 == 0)
      mangled.resize(place);
    else if (i % 5 == 1)
      mangled.erase(place, length);
    else if (i % 5 == 2)
      mangled.insert(place, text.substr(place, length));
    else
      mangled[place] = i % 5 == 3 ? text[random() % text.size()] : char(random());
    try {
      read(mangled);
    } catch (const InputError &) {
      ++refused;
    }
  }
  return refused;
}

/// The bytes of a text in UTF-16, after a byte-order mark.
inline std::string utf16(const std::u16string &text, bool is_big_endian = false) {
  std::string bytes;
  for (const char16_t letter : u"\uFEFF" + text)
    for (const bool is_high : {is_big_endian, !is_big_endian})
      bytes += char(is_high ? letter >> 8U : letter);
  return bytes;
}

} // namespace zzheat::testing
