"""Make a shell command from a command's options."""

from typing import Any

import click

from undercount.commands.options import Option, Options, flag
from undercount.errors import InputError
from undercount.lookup import named


class Refusal(click.ClickException):
    exit_code = 2


class GroupedCommand(click.Command):
    """Its help shows the options under their headings, and ends with an example."""

    headings: dict[str, str]
    example: str

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups.setdefault(self.headings.get(str(parameter.name), "Output"), []).append(
                    record
                )
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)
        with formatter.section("Example"):
            formatter.write(f"  {self.example}\n")


def shell_command(name: str, options: type[Options]) -> click.Command:
    def run(out: str, xlsx: bool, no_report: bool, **given: Any) -> None:
        try:
            result = named(f"commands.{name}.api:{name}").run(**given)
            result.save(out, report=not no_report, xlsx=xlsx)
        except InputError as error:
            raise Refusal(str(error)) from None
        click.echo(f"{result._summary_and_notes()}\nWritten to {out}")
        for warning in result._wrapped_warnings():
            click.echo(warning, err=True)

    parameters = [
        *map(_parameter, options.declared()),
        click.Option(["--out"], required=True, metavar="DIR", help="Output folder."),
        click.Option(["--xlsx"], is_flag=True, help="Also write a workbook."),
        click.Option(["--no-report"], is_flag=True, help="Skip the HTML report."),
    ]
    command = GroupedCommand(name, callback=run, params=parameters, help=options.purpose)
    command.headings = {option.name: option.heading for option in options.declared()}
    command.example = options.example
    return command


def _parameter(option: Option) -> click.Parameter:
    if option.name == "table":
        return click.Argument(["table"])
    text = f"{option.text} May be repeated." if option.repeated else option.text
    settings: dict[str, Any] = {"help": text, "required": option.required}
    if option.kind == "CHOICE":
        settings["type"] = click.Choice(option.choices)
    elif option.kind == "FLAG":
        settings["is_flag"] = True
    else:
        placeholder = option.kind.removesuffix("...")
        settings |= {"metavar": placeholder, "type": int if placeholder == "INTEGER" else str}
        settings |= {"multiple": option.repeated, "nargs": len(placeholder.split())}
    if not option.required and option.default is not None and option.kind != "FLAG":
        settings |= {"default": option.default, "show_default": True}
    return click.Option([flag(option.name)], **settings)
