def explain(scene, left, right):
    return (), ()
