"""Render a study's figures as PNG and PDF."""

from undercount.lookup import named
from undercount.reports.style import ORANGE, house_style, image
from undercount.studies.common.catalogue import FORMATS, study
from undercount.studies.common.inputs import call_with


def render(key: str, **inputs: object) -> dict[str, bytes]:
    """Return the contents of the figures' files, by name."""
    files = {}
    with house_style():
        for exhibit in study(key).figures:
            figure = call_with(named(f"studies.{key}.{exhibit.module}:{exhibit.name}"), inputs)
            title = f"{study(key).title}: {exhibit.title}"
            if exhibit.synthetic:
                figure.suptitle(f"{title} (SYNTHETIC DATA)", color=ORANGE, fontsize=10.5)
            else:
                figure.suptitle(title, fontsize=10.5)
            for extension in FORMATS["figure"]:
                files[f"{exhibit.name}.{extension}"] = image(figure, extension)
                # The first drawing has settled the layout.
                figure.set_layout_engine("none")
    return files
