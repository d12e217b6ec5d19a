// GoogleTest counts a skipped test as a success. These programs do not.

#include <gtest/gtest.h>

int main(int argc, char** argv) {
  constexpr int skipped = 77;  // As Automake has it; CMakeLists.txt tells CTest.
  testing::InitGoogleTest(&argc, argv);
  const int status = RUN_ALL_TESTS();
  return status == 0 && testing::UnitTest::GetInstance()->skipped_test_count() > 0 ? skipped
                                                                                   : status;
}
