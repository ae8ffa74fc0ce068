# The digits of the example `speech` are spoken by eSpeak NG, so that the source holds no recording.
find_program(PINNA_ESPEAK espeak-ng)
if(NOT PINNA_ESPEAK)
  message(STATUS "espeak-ng is missing, so the example `speech` will have no words")
  return()
endif()

set(folder ${PROJECT_BINARY_DIR}/${PINNA_DATA_DIR}/speech/digits)
file(MAKE_DIRECTORY ${folder})
# 0 and 7 have two syllables, which would give them away.
foreach(digit 1 2 3 4 5 6 8 9)
  if(NOT EXISTS ${folder}/${digit}.wav)
    execute_process(COMMAND ${PINNA_ESPEAK} -v en -s 150 -w ${folder}/${digit}.wav ${digit}
      COMMAND_ERROR_IS_FATAL ANY)
  endif()
endforeach()
install(DIRECTORY ${PROJECT_BINARY_DIR}/${PINNA_DATA_DIR}/speech DESTINATION ${PINNA_DATA_DIR})
