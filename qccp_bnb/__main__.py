"""`python -m qccp_bnb`."""

from qccp_bnb.support.installation import drop_working_folder

if __name__ == "__main__":
    drop_working_folder()
    from qccp_bnb.cli.main import run

    run()
