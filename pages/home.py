import streamlit as st

from fsmp.model.samples import samples
from fsmp.ui import home_picture, shell
from fsmp.ui.common.pages import go_to
from fsmp.ui.compare import entrance
from fsmp.ui.instances import sources
from fsmp.ui.work import recent

shell.enter(__file__)


def open_sample(page: str) -> None:
    sources.use(samples()[0].instance)
    go_to(page)


st.title("Compare and plan hybrid flow shops", anchor=False)
st.write(
    "Jobs pass through stages in order, each stage has parallel machines, and the last job should "
    "end as early as possible. **fsmp** shows which method does that best on your shop, and how "
    "much better any schedule could be."
)

compare, plan, research = (
    column.container(border=True, height="stretch") for column in st.columns([6, 5, 6])
)
with compare:
    st.subheader("Compare heuristics and annealing", anchor=False)
    entrance.upload("Upload a CSV of jobs and times. Several files make a study.", "home-files")
    st.button(
        "Compare on a sample",
        type="primary",
        icon=":material/compare_arrows:",
        on_click=open_sample,
        args=("compare",),
    )
with plan:
    st.subheader("Plan your shop", anchor=False)
    st.write("Bring your orders and machines. Leave with a work list for each machine.")
    st.space("stretch")
    with st.container(horizontal=True):
        st.button("Upload a file", icon=":material/upload:", on_click=go_to, args=("instances",))
        st.button(
            "Solve a sample",
            icon=":material/view_timeline:",
            on_click=open_sample,
            args=("schedule",),
        )
with research:
    st.subheader("Try your own method", anchor=False)
    st.write("Write a rule as a formula, and see at once how it does on the paper's shops.")
    st.space("stretch")
    with st.container(horizontal=True):
        st.button("Design a rule", icon=":material/function:", on_click=go_to, args=("design",))
        st.button(
            "Run the paper's study", icon=":material/science:", on_click=go_to, args=("paper",)
        )

with st.container():
    recent.show()
home_picture.show()

st.subheader("The words used here", anchor=False)
st.markdown(
    """
- The **makespan** is the time at which the last job ends.
- A **rule**, or heuristic, sorts the jobs in an instant. **Annealing** improves its order by
  random moves, and a **search** goes on for as long as you like.
- A **lower bound** is a makespan that no schedule can beat. One that meets it is **optimal**.
- The **relative error** is the makespan's distance in percent from the **SHD bound**, that of
  Santos, Hunsucker and Deal, which the paper uses. **ARE** is its average.
- A **dispatching rule** needs no plan: it tells a free machine which waiting job to take next.
- A **study** runs many methods on many instances. A **report** is a result behind a link.
"""
)
