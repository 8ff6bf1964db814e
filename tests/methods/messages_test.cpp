// Shares on their way to the hub.
#include "methods/implicit/messages.h"

#include <gmock/gmock.h>

#include "base/error.h"

namespace nashmesh::implicit {
namespace {

using testing::ElementsAre;

Share share_of(std::vector<ChannelShare> channels) { return {.channels = std::move(channels)}; }

TEST(Shares, ComeThroughPackingWhole) {
  Share share = share_of({{.channel = 0, .value = 1, .columns = {0, 3}, .slopes = {2, 0}, .overlap = -4},
                          {.channel = 1, .sensitivity = 5},
                          {.channel = 2, .predicted = 6, .columns = {0, 3}, .slopes = {7, 8}},
                          {.channel = 4, .columns = {1}, .slopes = {9}}});
  const auto fields = [](const ChannelShare& c) {
    return std::tie(c.channel, c.value, c.predicted, c.columns, c.slopes, c.rounding, c.overlap,
                    c.sensitivity);
  };
  const Share back = unpack_share(pack(share), 5);
  ASSERT_EQ(back.channels.size(), 4);
  for (std::size_t k = 0; k < 4; ++k) EXPECT_EQ(fields(back.channels[k]), fields(share.channels[k]));
  EXPECT_THROW(unpack_share(pack(share), 4), InputError);
}

TEST(Shares, SpendTwoNumbersOnAChannelThatIsOnlyRead) {
  Share share;
  const std::size_t empty = pack(share).size();
  for (std::uint32_t k = 0; k < 50; ++k) share.channels.push_back({.channel = k, .sensitivity = 1});
  EXPECT_LE(pack(share).size(), empty + 101);
}

TEST(Shares, AddUpByChannelAndByColumn) {
  Share sum = share_of({{.channel = 1, .value = 1, .columns = {0}, .slopes = {1}}, {.channel = 3}});
  sum.add(share_of(
      {{.channel = 0}, {.channel = 1, .value = 2, .columns = {0, 2}, .slopes = {3, 5}}, {.channel = 2}}));
  ASSERT_EQ(sum.channels.size(), 4);
  EXPECT_TRUE(sum.well_formed(4));
  EXPECT_EQ(sum.channels[1].value, 3);
  EXPECT_THAT(sum.channels[1].columns, ElementsAre(0, 2));
  EXPECT_THAT(sum.channels[1].slopes, ElementsAre(4, 5));
}

}  // namespace
}  // namespace nashmesh::implicit
