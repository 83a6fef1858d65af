"""The floor that dynamic-layout and reliable-layout share: its problem, designs and tight formulation."""
