// Instructions that read and write only registers. Idle lanes are computed too, from whatever they
// hold, so nothing here may trap.

#include <algorithm>
#include <cmath>
#include <limits>

#include "cuda/ptx/decoder.hpp"

namespace tilt::ptx {
namespace {

using std::int32_t;
using std::int64_t;
using std::uint32_t;
using std::uint64_t;

class Builder {
 public:
  Builder(const Statement& statement, Slots& slots) : statement_(statement) {
    for (const auto& operand : statement.operands) {
      for (const std::string& part : operand) {
        slots_.push_back(slots.of(part));
      }
    }
  }

  bool is(const char* operation) const { return statement_.operation == operation; }
  bool has(const char* modifier) const { return statement_.has(modifier); }
  const Statement& statement() const { return statement_; }

  /// The first operand = function(the others, as these types).
  template <class... Inputs, class Function>
  Action apply(Function function) const {
    return apply_to<Inputs...>(function, std::index_sequence_for<Inputs...>());
  }

  /// {low, high} = the halves of a 64-bit register.
  Action unpack() const {
    return [low = slots_[0], high = slots_[1], whole = slots_[2]](const Warp& warp, Mask mask) {
      Lanes* registers = warp.registers;
      assign(registers[low], mask, [&](int lane) { return registers[whole][lane] & UINT32_MAX; });
      assign(registers[high], mask, [&](int lane) { return registers[whole][lane] >> 32U; });
    };
  }

 private:
  template <class... Inputs, class Function, std::size_t... Index>
  Action apply_to(Function function, std::index_sequence<Index...> /*indices*/) const {
    if (slots_.size() != 1 + sizeof...(Inputs)) {
      return {};
    }
    const std::array slots{slots_[0], slots_[1 + Index]...};
    return [slots, function](const Warp& warp, Mask mask) {
      const std::array<const Lanes*, sizeof...(Inputs)> in{&warp.registers[slots[1 + Index]]...};
      assign(warp.registers[slots[0]], mask,
             [=](int lane) { return function(value_of<Inputs>((*in[Index])[lane])...); });
    };
  }

  const Statement& statement_;
  std::vector<int> slots_;
};

/// For predicates, and for what only moves bits.
Action untyped(const Builder& b) {
  using Bits = uint64_t;
  const auto& operands = b.statement().operands;
  if (b.is("mov") && b.has("b64") && operands[0].size() == 2)
    return b.unpack();
  if (b.is("mov") && b.has("b64") && operands[1].size() == 2) {
    return b.apply<uint32_t, Bits>([](uint32_t low, Bits high) { return low | high << 32U; });
  }
  if (b.is("mov") && b.has("pred"))
    return b.apply<Bits>([](Bits x) { return x & 1U; });
  if (b.is("mov") || (b.is("cvta") && b.has("global")))
    return b.apply<Bits>([](Bits x) { return x; });
  if (b.is("not") && b.has("pred"))
    return b.apply<Bits>([](Bits x) { return x ^ 1U; });
  if (b.is("not"))
    return b.apply<Bits>(std::bit_not<>());
  if (b.is("and"))
    return b.apply<Bits, Bits>(std::bit_and<>());
  if (b.is("or"))
    return b.apply<Bits, Bits>(std::bit_or<>());
  if (b.is("xor"))
    return b.apply<Bits, Bits>(std::bit_xor<>());
  if (b.is("selp")) {
    return b.apply<Bits, Bits, Bits>([](Bits x, Bits y, Bits first) { return first != 0 ? x : y; });
  }
  if (b.is("bfi")) {
    return b.apply<Bits, Bits, uint32_t, uint32_t>(
        [](Bits field, Bits base, uint32_t at, uint32_t length) {
          const Bits place = ((Bits{1} << (length % 64)) - 1) << (at % 64);
          return (base & ~place) | (field << (at % 64) & place);
        });
  }
  return {};
}

/// A name that ends in `u`, such as "geu", is also true of NaN.
template <class T>
Action comparison(const Builder& b) {
  const std::string& name = b.statement().modifiers[0];
  if (name == "eq")
    return b.apply<T, T>([](T x, T y) { return x == y; });
  if (name == "ne")
    return b.apply<T, T>([](T x, T y) { return (x < y) | (x > y); });
  if (name == "lt")
    return b.apply<T, T>([](T x, T y) { return x < y; });
  if (name == "le")
    return b.apply<T, T>([](T x, T y) { return x <= y; });
  if (name == "gt")
    return b.apply<T, T>([](T x, T y) { return x > y; });
  if (name == "ge")
    return b.apply<T, T>([](T x, T y) { return x >= y; });
  if constexpr (std::is_floating_point_v<T>) {
    if (name == "equ")
      return b.apply<T, T>([](T x, T y) { return !((x < y) | (x > y)); });
    if (name == "neu")
      return b.apply<T, T>([](T x, T y) { return x != y; });
    if (name == "ltu")
      return b.apply<T, T>([](T x, T y) { return !(x >= y); });
    if (name == "leu")
      return b.apply<T, T>([](T x, T y) { return !(x > y); });
    if (name == "gtu")
      return b.apply<T, T>([](T x, T y) { return !(x <= y); });
    if (name == "geu")
      return b.apply<T, T>([](T x, T y) { return !(x < y); });
    if (name == "nan")
      return b.apply<T, T>([](T x, T y) { return std::isunordered(x, y); });
    if (name == "num")
      return b.apply<T, T>([](T x, T y) { return !std::isunordered(x, y); });
  }
  return {};
}

template <class T>
Action floating(const Builder& b) {
  if (b.is("rsqrt") && b.statement().modifiers.size() == 2)  // A GPU's may be two roundings off.
    return b.apply<T>([](T x) { return 1 / std::sqrt(x); });
  if (b.statement().modifiers.size() > (b.has("rn") ? 2 : 1))
    return {};  // Another rounding.
  if (b.is("add"))
    return b.apply<T, T>(std::plus<>());
  if (b.is("sub"))
    return b.apply<T, T>(std::minus<>());
  if (b.is("mul"))
    return b.apply<T, T>(std::multiplies<>());
  if (b.is("div"))
    return b.apply<T, T>(std::divides<>());
  if (b.is("neg"))
    return b.apply<T>(std::negate<>());
  if (b.is("fma"))
    return b.apply<T, T, T>([](T x, T y, T z) { return std::fma(x, y, z); });
  if (b.is("min"))
    return b.apply<T, T>([](T x, T y) { return std::fmin(x, y); });
  if (b.is("max"))
    return b.apply<T, T>([](T x, T y) { return std::fmax(x, y); });
  if (b.is("abs"))
    return b.apply<T>([](T x) { return std::abs(x); });
  if (b.is("sqrt"))
    return b.apply<T>([](T x) { return std::sqrt(x); });
  if (b.is("rcp"))
    return b.apply<T>([](T x) { return 1 / x; });
  return {};
}

/// The high bits of a register that is narrower than 64 may hold anything, since reading drops
/// them.
template <class T>
Action integral(const Builder& b) {
  using Bits = uint64_t;
  using Wide = std::conditional_t<std::is_signed_v<T>, int64_t, uint64_t>;
  if (b.has("sat") || b.has("cc") || b.has("hi"))
    return {};
  if (b.is("add"))
    return b.apply<Bits, Bits>(std::plus<>());
  if (b.is("sub"))
    return b.apply<Bits, Bits>(std::minus<>());
  if (b.is("neg"))
    return b.apply<Bits>(std::negate<>());
  // Both `lo` and `wide`.
  if (b.is("mul"))
    return b.apply<T, T>([](T x, T y) { return bits_of(x) * bits_of(y); });
  if (b.is("mad")) {
    return b.apply<T, T, Bits>([](T x, T y, Bits z) { return bits_of(x) * bits_of(y) + z; });
  }
  if (b.is("min"))
    return b.apply<T, T>([](T x, T y) { return x < y ? x : y; });
  if (b.is("max"))
    return b.apply<T, T>([](T x, T y) { return x < y ? y : x; });
  if (b.is("abs"))
    return b.apply<T>([](Wide x) { return x > 0 ? bits_of(x) : -bits_of(x); });
  if (b.is("shl")) {
    return b.apply<Bits, uint32_t>([](Bits x, Bits count) { return count < 64 ? x << count : 0; });
  }
  if (b.is("shr")) {
    return b.apply<T, uint32_t>([](Wide x, Bits count) {
      return count < 64 || std::is_signed_v<T> ? x >> (count < 64 ? count : 63) : 0;
    });
  }
  const auto quotient = [](T x, T y) -> Bits {
    if constexpr (sizeof(T) < 8) {  // Exact, and unlike integer division it has vector forms.
      return static_cast<int64_t>(static_cast<double>(x) / (y + (y == 0)));
    } else {
      return y == 0 ? 0 : std::is_signed_v<T> && y == T(-1) ? -bits_of(x) : x / y;
    }
  };
  if (b.is("div"))
    return b.apply<T, T>(quotient);
  if (b.is("rem"))
    return b.apply<T, T>([=](T x, T y) { return bits_of(x) - quotient(x, y) * y; });
  return {};
}

template <class To, class From>
Action conversion(const Builder& b) {
  if constexpr (std::is_integral_v<To> && std::is_floating_point_v<From>) {
    using Limits = std::numeric_limits<To>;
    const auto saturate = [](From x) -> To {
      if (std::isnan(x)) {
        return 0;
      }
      return x <= static_cast<From>(Limits::min())   ? Limits::min()
             : x >= static_cast<From>(Limits::max()) ? Limits::max()
                                                     : static_cast<To>(x);
    };
    return b.has("rzi") ? b.apply<From>(saturate) : Action();
  } else {
    const bool is_plain = b.statement().modifiers.size() == (b.has("rn") ? 3 : 2);
    return is_plain ? b.apply<From>([](From x) { return static_cast<To>(x); }) : Action();
  }
}

}  // namespace

Action decode_arithmetic(const Statement& statement, Slots& slots) {
  const Builder builder(statement, slots);
  const std::vector<std::string>& modifiers = statement.modifiers;
  if (Action action = untyped(builder); action || modifiers.empty()) {
    return action;
  }
  return with_type(modifiers.back(), [&](auto zero) {
    using T = decltype(zero);
    if (builder.is("cvt")) {
      return with_type(modifiers[modifiers.size() - 2],
                       [&](auto to) { return conversion<decltype(to), T>(builder); });
    }
    if constexpr (sizeof(T) == 1) {  // Bytes are only loaded, stored and converted.
      return Action();
    } else if constexpr (std::is_floating_point_v<T>) {
      return builder.is("setp") ? comparison<T>(builder) : floating<T>(builder);
    } else {
      return builder.is("setp") ? comparison<T>(builder) : integral<T>(builder);
    }
  });
}

}  // namespace tilt::ptx
