# Each suite at its smallest. They check what is reported, and never a time.
function(tilt_add_bench_test name pattern)
  add_test(NAME Bench.${name} COMMAND tilt_bench ${ARGN} --device cpu)
  set_tests_properties(Bench.${name} PROPERTIES LABELS bench PASS_REGULAR_EXPRESSION ${pattern})
endfunction()

# The paper's objective at this size is 217.0.
tilt_add_bench_test(InnerReachesThePapersObjective "\"objective\":21(6\\.|7\\.)"
  inner --size 100 --method fast --json)
tilt_add_bench_test(SpeedReportsTheError "leaning bricks[^\n]*\"error_degrees\":0\\."
  speed --size 100 --method fast --json)
tilt_add_bench_test(CrossoverIsNotMeasuredWithoutAGpu
  "windows\",\"gpu_wins_from\":null,\"predicted_from\":" crossover --size 16 --json)
tilt_add_bench_test(BatchTimesOneCallAndJobs "8 windows of 64x64.*2 jobs" batch --size 8)
tilt_add_bench_test(ChoicesNeedAGpu "none is in use" choices)
tilt_add_bench_test(OperationsReportTheirRate "cpu/update_sparse/32[^\n]* B=[0-9]"
  ops --size 32 --benchmark_min_time=0.001)
tilt_add_bench_test(VideoRefusesWhatIsNotFrames "expected raw frames" video ${CMAKE_CURRENT_LIST_FILE})
tilt_add_bench_test(VideoDrawsItsOwnFrames "\"size\":8,.*\"rank\":[1-8],"
  video --size 8 --method fast --json)
tilt_add_bench_test(RefusesAnUnknownMethod "--method: .*quick" inner --method quick)
