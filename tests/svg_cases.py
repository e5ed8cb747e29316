"""Small drawings, one for each thing that a browser does with CSS, HTML and embedded images."""

import base64
import random
from io import BytesIO

import imagecodecs
import numpy as np
from PIL import Image

WIDTH, HEIGHT = 120, 60
RED, GREEN = "#d62728", "#2ca02c"
HTML = 'xmlns="http://www.w3.org/1999/xhtml"'


def drawing(body, root=""):
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" {root}>{body}</svg>'.encode()


def bars(css="", a="", b="", group="", root=""):
    """Two bars, of the classes a and b, in a group."""
    size = 'y="5" width="50" height="50"'
    rects = f'<rect class="a" id="x" x="5" {size} {a}/><rect class="b" x="65" {size} {b}/>'
    return drawing(f"<style><![CDATA[{css}]]></style><g {group}>{rects}</g>", root)


def used(css, shape, a, b):
    defs = f'<defs><g id="s"><rect x="5" y="5" width="50" height="50" {shape}/></g></defs>'
    return drawing(f'<style>{css}</style>{defs}<use href="#s" {a}/><use href="#s" x="60" {b}/>')


def label(html, css=""):
    body = f'<foreignObject x="5" y="5" width="110" height="50"><div {HTML}>{html}</div></foreignObject>'
    return drawing(f"<style>{css}</style>{body}")


def image(kind, orientation=1, mode="RGB", **options):
    pixels, exif, file = np.full((32, 64, 3), (110, 160, 90), np.uint8), Image.Exif(), BytesIO()
    pixels[:16, :32], exif[0x0112] = (190, 60, 50), orientation
    Image.fromarray(pixels).convert(mode).save(file, kind, exif=exif, quality=95, **options)
    url = f"data:image/{kind};base64,{base64.b64encode(file.getvalue()).decode()}"
    return drawing(f'<image width="120" height="60" href="{url}"/>')


def swatches(seed, faint=False):
    """Random colours in every notation, plain, mixed and relative."""
    pick = random.Random(seed)
    spaces = ["srgb", "srgb-linear", "display-p3", "a98-rgb", "prophoto-rgb", "xyz", "xyz-d50"]

    def plain():
        a, b, c, hue = pick.randint(25, 80), pick.randint(5, 40), pick.randint(20, 70), pick.randint(-400, 400)
        named = [f"rgb({a}% {2 * b} {c}%)", f"hsl({hue} {a}% {c}%)", f"hwb({hue}grad {b}% {b}%)", "teal"]
        named += [f"lab({a} {b} -{c}%)", f"lch({a}% {b} {hue}deg)", f"oklab({a}% -{b}% 0.0{c})"]
        named += [f"oklch(0.{a} {b}% {hue / 360}turn)", f"color({pick.choice(spaces)} 0.{a} {b + 20}% 0.{c})"]
        return pick.choice(named)

    def mixed():
        polar = f"{pick.choice(['hsl', 'hwb', 'lch', 'oklch'])} {pick.choice(['longer', 'shorter', 'decreasing'])} hue"
        space, other = pick.choice([polar, polar, "oklab", "lab", *spaces]), "transparent" if faint else plain()
        return f"color-mix(in {space}, {plain()} {pick.randint(30, 90)}%, {other} {pick.choice(['', '40%']) * faint})"

    def relative():
        forms = ["rgb(from {} b r calc(g / 2))", "oklch(from {} l c calc(h + 90))", "lab(from {} calc(l - 9) b a)"]
        return pick.choice(forms).format(plain())

    cell = '<rect x="{}" y="{}" width="10" height="10" style="fill:{}"/>'
    return drawing(
        "".join(cell.format(n % 12 * 10, n // 12 * 10, (plain, mixed, relative)[n % 3]()) for n in range(72))
    )


WIDE = imagecodecs.cms_profile(
    "rgb", whitepoint=[0.3127, 0.329, 1], primaries=[0.64, 0.33, 1, 0.21, 0.71, 1, 0.15, 0.06, 1], gamma=1.8
)
BOTH = f".a{{fill:{RED}}} .b{{fill:{GREEN}}}"
SHARED = '<rect id="t" x="70" y="35" width="30" height="20" fill="lime"/>'
MASK = '<mask id="m"><rect class="a" width="60" height="60"/><use href="#t" y="-30"/></mask>'
CASES = {
    "specificity": bars("#x{fill:red} g rect.a{fill:blue} rect.b{fill:green} .b{fill:blue} *{fill:gray}"),
    "order": bars(".a{fill:blue} .a{fill:red} :where(.b){fill:blue} rect{fill:green}", 'fill="blue"'),
    "important": bars("rect{fill:red!important}", 'style="fill:blue"', 'style="fill:green ! IMPORTANT;fill:blue"'),
    "invalid": bars(".a{fill:red;fill:rgb(1 2,3);fill:blue green;opacity:no} .b,:no{fill:blue}", group='fill="green"'),
    "invalid attribute": bars("", 'fill="nonsense"', 'fill="blue !important" stroke="Green"', 'fill="red"'),
    "keywords": bars(".a{fill:inherit} .b{fill:blue;fill:initial;stroke:unset}", group='fill="red" stroke="green"'),
    "current colour": bars("g{fill:currentColor;color:blue} .a{color:red}", b='color="green"'),
    "nth": bars("rect:nth-of-type(1){fill:red} rect:nth-last-child(odd){fill:green}"),
    "combinators": bars("g:has(> .b) > :not(.b){fill:red} [id^=x] ~ rect{fill:green} rect:hover,.a::before{fill:blue}"),
    "idle": bars(".a,input:invalid,::-webkit-scrollbar{fill:red} :is(.b,.c){fill:green}"),
    "namespace": bars("@namespace s url(http://www.w3.org/2000/svg); s|rect{fill:red} t|rect{fill:blue}"),
    "variables": bars(":root{--c:blue} rect{fill:var(--c)}", 'style="--c:red"', group='style="--c:green"'),
    "fallbacks": bars(".a{fill:var(--no,var(--none,red))}", b='fill="var(--c)"', root='style="--c:green"'),
    "variable where declared": bars("g{--a:red;--b:var(--a)} rect{--a:green;fill:var(--b)} .b{--b:var(--a)}"),
    "variable invalid": bars("g{fill:red;--c:9px} .a{fill:blue;fill:var(--c)} .b{--c:initial;fill:var(--c,green)}"),
    "variable circle": bars("rect{--a:var(--b,blue);--b:var(--a,blue);fill:var(--a,red)}"),
    "channels": bars(".a{--c:214 39 40} .b{--c:44 160 44} rect{fill:rgb(var(--c) / 1)!important}"),
    "hue": bars(".b{--h:120} rect{fill:hsl(calc(var(--h,0) * 1deg) 70% 40%)}"),
    "registered": bars("@property --c{syntax:'<color>';inherits:false;initial-value:red} g{--c:blue} *{fill:var(--c)}"),
    "scheme": bars(f"@media (prefers-color-scheme:light){{{BOTH}}}"
                   "@media (prefers-color-scheme:dark){#x{fill:blue}}"),
    "media": bars("@media print,(min-width:100px) and (orientation){.a{fill:red}} @media not print{.b{fill:green}}"),
    "ranges": bars("@media (50px<width<=120px){rect{fill:red}} @media (width>9em),(no:1),not (no){rect{fill:blue}}"),
    "media attribute": drawing('<style media="print">*{fill:blue}</style><circle r="50" fill="red"/>'),
    "supports": bars("@supports (fill:oklch(0 0 0)){.a{fill:red}} @supports not (color:no){.b{fill:green}}"),
    "layers": bars("@layer p,q; @layer q{.a{fill:red}} @layer p{#x{fill:blue} g .b{fill:blue}} .b{fill:green}"),
    "important layers": bars("@layer p{@layer q{*{fill:red!important}} *{fill:blue!important}} *{fill:blue!important}"),
    "nesting": bars("g{fill:blue; & .a{fill:red} > .b{@media screen{fill:green}}} .a{svg &{stroke:green}}"),
    "scope": bars("@scope (g){.a{fill:red}} @scope (text){.b{fill:blue}}"),
    "wide": bars("", f'style="fill:{RED};fill:color(display-p3 .8 .1 .1)"', 'fill="color(rec2020 .3 .6 .2)"'),
    "mix": bars("g{color:green;--c:red} .a{fill:color-mix(in oklab,var(--c),blue 20%)}"
                ".b{fill:color-mix(in srgb,currentColor 70%,yellow)}"),
    "relative": bars("rect{--c:red;fill:var(--c)} .b{fill:oklch(from var(--c) l .15 calc(h + 110))}"),
    "light-dark": bars("rect{fill:light-dark(red,green)} .b{color-scheme:dark} svg{color-scheme:light dark}"),
    "lengths": bars("rect{--w:2;stroke:red;stroke-width:calc(var(--w) * .25rem);fill:green} .b{width:2em;y:20px}"),
    "transform": bars(f"{BOTH} .a{{transform:translate(10px,2px) scaleY(.5)}} .b{{display:NONE}}"),
    "background": bars(BOTH, root='style="background:#fc8"'),
    "use variables": used("rect{fill:var(--c)}", "", 'style="--c:red"', 'style="--c:green"'),
    "use colour": used("", 'fill="currentColor"', 'color="red"', 'color="green"'),
    "use inherits": used("defs{fill:blue} use+use{fill:green}", "", 'fill="red"', ""),
    "use channels": used("rect{fill:rgb(var(--c))}", "", 'style="--c:214,39,40"', 'style="--c:44,160,44"'),
    "use selectors": used("defs rect{fill:red} g rect{stroke:green;stroke-width:8}", "", 'fill="blue"', ""),
    "symbol": drawing('<symbol id="s" viewBox="0 0 1 1"><rect width="1" height="1" style="fill:var(--c)"/></symbol>'
                      '<use href="#s" width="50" style="--c:red"/>'),
    "mask": drawing(f'<style>.a{{fill:red}}</style><g fill="blue">{SHARED}</g>{MASK}'
                    '<rect width="100" height="30" mask="url(#m)"/>'),
    "stops": drawing('<linearGradient id="g" style="--c:red;color:lime"><stop style="stop-color:var(--c)"/><stop '
                     'offset="1" stop-color="currentColor"/></linearGradient><rect width="120" height="60" '
                     'style="fill:url(&quot;#g&quot;)"/>'),
    "wide stops": drawing('<linearGradient id="g"><stop stop-color="color(display-p3 .3 .6 .2)"/><stop offset="1" '
                          'stop-color="#33c"/></linearGradient><rect width="120" height="60" fill="url(#g)"/>'),
    "animation": bars("rect{opacity:0;animation:k 0s forwards} .b{fill:green!important}"
                      "@keyframes k{from{fill:blue} to{opacity:1;fill:red}}"),
    "deep": drawing("<g>" * 250 + '<circle r="50" fill="red"/>' + "</g>" * 250),
    "blocks": label(f'<div style="height:20px;background:{RED}"/><p class="a"/>',
                    ".a{margin:4px 20px;height:8px;border:5px solid green;background-color:orange}"),
    "table": label(f'<table width="100%" height="40"><tr><td bgcolor="{RED}" width="40"/><td bgcolor="2ca02c" '
                   'width="40"/></tr></table>', "table{border-spacing:0}"),
    "flex": label("<i/><b/>", "div{display:flex;height:50px;align-items:center;justify-content:space-between}"
                  "i,b{width:30px;height:30px;background:red} b{background:green;opacity:.6}"),
    "badge": label('<font color="red"><span/></font>', "div{text-align:center;font-size:0} span{display:inline-block;"
                   "width:40px;height:40px;background:currentColor}"),
    "profile": image("jpeg", icc_profile=WIDE),
    "png profile": image("png", icc_profile=WIDE),
    "turned": image("jpeg", 6),
    "mirrored png": image("png", 2),
    "webp": image("webp", 3, icc_profile=WIDE, lossless=True),
    "avif": image("avif", 3),
    "by attribute": bars("[fill=red]{fill:green}", 'fill="red"', 'fill="#f00"'),
    "use root": used(":root{--c:blue}", 'fill="var(--c)"', 'style="--c:red"', ""),
    **{f"colours {seed}": swatches(seed) for seed in range(3)},
    "faint colours": swatches(3, faint=True),
}  # fmt: skip
