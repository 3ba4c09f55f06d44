learned_weights = files('../../python/binaqual_learned/weights.bin')[0]

# The compiler does not report that weights.c includes the weights. Copying them makes Meson run
# again when they change, and their hash in the header then has weights.c compiled again.
configure_file(input: learned_weights, output: 'weights.bin', copy: true)
weights_file = configuration_data()
weights_file.set_quoted('BQ_WEIGHTS_PATH', meson.current_build_dir() / 'weights.bin')
weights_file.set_quoted('BQ_WEIGHTS_SHA256', import('fs').hash(learned_weights, 'sha256'))
weights_file.set('BQ_WEIGHTS_SIZE', import('fs').size(learned_weights))
configure_file(output: 'weights_file.h', configuration: weights_file)

core_sources += files('amplitudes.c', 'blas.c', 'details.c', 'family.c', 'grader.c', 'layers.c',
  'mute.c', 'network.c', 'planes.c', 'weights.c')
core_deps += cc.find_library('dl', required: false)
