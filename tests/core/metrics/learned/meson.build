# The tests in Python need PyTorch; core/python/check.sh runs them.
learned_test_deps = [core_internal_dep, support_dep]
learned_scene = static_library('learned-scene', 'scene.c', dependencies: learned_test_deps)

foreach name : ['family', 'vectors', 'weights']
  test('learned-' + name,
    executable('test-' + name, 'test_@0@.c'.format(name),
      c_args: '-DSOURCE_FOLDER="@0@"'.format(meson.current_source_dir()),
      dependencies: learned_test_deps,
      link_with: learned_scene,
    ),
    kwargs: tap_test,
  )
endforeach
