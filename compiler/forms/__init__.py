"""The compiled forms of a system, the one chooser among them, and the one loop that reads them.

A question is written against `form.Form`. It takes ever better forms from `chooser.refinements`,
and `loop.refine` reads them until the answer is good enough. Each other module here is one kind of
form, with the method that makes it.
"""
