"""A Sphinx extension: public names in the text link to their entries, and a name without a whole entry is an error."""

from inspect import Signature, signature

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from pictures import is_image_module
from reference import public_names, resolve
from sphinx import addnodes
from sphinx.util.logging import getLogger

NAMES = public_names()
# A name may be given without its package, or with only the end of that.
SPELLINGS = {name.split(".", cut)[-1]: entry for name, entry in reversed(NAMES.items()) for cut in range(3)}
# These are also commands, or plain words.
NO_LINKS = {"compare", "sheet"}


def link_names(app, document):
    for code in list(document.findall(nodes.literal)):
        word = code.astext().partition("(")[0]
        linked = isinstance(code.parent, addnodes.pending_xref | nodes.reference | nodes.title)
        if word in SPELLINGS and word not in NO_LINKS and not linked:
            link = addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=SPELLINGS[word], refwarn=True)
            code.replace_self(link)
            link.append(code)


def check_entries(app, environment):
    for name in dict.fromkeys(NAMES.values()):
        thing = resolve(name)
        if name not in environment.domains["py"].objects or not thing.__doc__:
            getLogger(__name__).warning(f"{name} is public, and has no entry: give it a docstring")
        elif is_image_module(thing) and ">>>" not in thing.__doc__:
            getLogger(__name__).warning(f"the entry of {name} has no example")


def options_of_function(app, kind, name, thing, options, given, returned):
    """The module of a colour function takes that function's options."""
    if kind == "class" and hasattr(thing, "function"):
        parameters = list(signature(thing.function).parameters.values())[thing.inputs :]
        return str(Signature([parameter.replace(annotation=Signature.empty) for parameter in parameters])), None
    return None


def write_math(writer, node):
    """As MathML, which browsers draw without a script from elsewhere."""
    writer.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_math, None), (write_math, None))
    app.connect("autodoc-process-signature", options_of_function)
    app.connect("doctree-read", link_names)
    app.connect("env-check-consistency", check_entries)
    return {"parallel_read_safe": True}
