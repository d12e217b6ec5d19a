#include "cuda/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace tilt::testing {
namespace {

constexpr std::size_t guard_size = 256;
constexpr char guard_byte = 0x7B;  // Enormous as a float or a double, so a stray read shows too.

}  // namespace

void GpuTest::SetUp() {
  try {
    cuda::device();
  } catch (const Error& error) {
    GTEST_SKIP() << error.what();
  }
}

void expect_agreement(const Reading& expected, const std::vector<double>& found, double tolerance) {
  ASSERT_EQ(found.size(), expected.values.size()) << expected.name;
  double largest = 0;
  double worst = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    ASSERT_EQ(std::isnan(found[i]), std::isnan(expected.values[i]))
        << expected.name << "[" << i << "] is " << found[i] << ", not " << expected.values[i];
    largest = std::fmax(largest, std::abs(expected.values[i]));
    worst = std::fmax(worst, std::abs(found[i] - expected.values[i]));
  }
  EXPECT_LE(worst, tolerance * (expected.scale > 0 ? expected.scale : largest)) << expected.name;
}

// The outer loop stops when a step is a small part of a sample, so two runs that differ by
// rounding may stop a step apart.
void expect_same_answer(const Result& found, const Result& expected) {
  const double sample = 1.0 * expected.window.width / expected.solved_size.width;
  EXPECT_EQ(found.device, "cuda:0");
  EXPECT_EQ(found.status, expected.status);
  EXPECT_EQ(found.reliable, expected.reliable);
  EXPECT_NEAR(found.objective, expected.objective, 0.01 * expected.objective);
  for (std::size_t i = 0; i < found.corners.size(); ++i) {
    EXPECT_NEAR(found.corners[i].x, expected.corners[i].x, 0.1 * sample);
    EXPECT_NEAR(found.corners[i].y, expected.corners[i].y, 0.1 * sample);
  }
}

Side::Side(const Device& device) : context_(device.provider().open()), entered_(*context_, 1) {}

Side::~Side() {
  for (const auto& [block, bytes] : blocks_) {
    for (char* guard : {block, block + guard_size + bytes}) {
      EXPECT_NO_THROW(EXPECT_EQ(download(Ref<char>{guard, guard_size, 1}),
                                std::vector<double>(guard_size, guard_byte))
                      << "written outside a matrix");
    }
    context_->memory().release(block);
  }
}

void* Side::place(const void* host, std::size_t bytes) {
  std::vector<char> guarded(bytes + 2 * guard_size, guard_byte);
  std::copy_n(static_cast<const char*>(host), bytes, guarded.begin() + guard_size);
  auto* block = static_cast<char*>(context_->memory().allocate(guarded.size()));
  blocks_.emplace_back(block, bytes);
  context_->memory().upload_bytes(guarded.data(), block, guarded.size());
  return block + guard_size;
}

void compare(const std::function<void(Side&)>& work, double tolerance) {
  const auto run = [&](const Device& device) {
    SCOPED_TRACE(device.name());
    Side side(device);
    work(side);
    return side.readings();
  };
  const std::vector<Reading> expected = run(Device::cpu());
  const std::vector<Reading> found = run(cuda::device());
  ASSERT_FALSE(expected.empty());
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i) {
    expect_agreement(expected[i], found[i].values, tolerance);
  }
}

}  // namespace tilt::testing
