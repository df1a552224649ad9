"""`survsig convert`: a model or a saved signature in another format."""

import survsig
from survsig.cli import options
from survsig.cli.inputs import ModelOptions, read_files, read_model
from survsig.cli.invocation import Invocation
from survsig.cli.output import writing_to


@options.command
@options.model_files
@options.model_options
@options.output_file("The file to write. Its extension gives the format.", required=True)
def convert(
    invocation: Invocation, paths: tuple[str, ...], reading: ModelOptions, file: str
) -> None:
    """Write a model in another format.

    A fault tree is written as Open-PSA (.xml) or in survsig's language (.survsig), a network as
    .survsig, and a saved signature as .json or .csv.
    """
    with writing_to(file):
        invocation.bar.latest = ("reading the model", 0, None)
        model = read_model(read_files(paths, reading.encoding), reading)
    if isinstance(model, survsig.System):
        survsig.save_model(model, file)
    else:
        model.save(file)
