from django.urls import path

from analyses.missions.models import Environment, Mission
from analyses.reviews.models import Categorization
from analyses.reviews.views import corrections, parts, parts_import, planner, review
from devices.models import Campaign, Device, Lot

urlpatterns = [
    path("analyses/<int:pk>/categorize/", review.new_categorization, name="new_categorization"),
    path("analyses/<int:pk>/category/", review.preview, name="preview_category"),
    path("analyses/<int:pk>/missions/", parts.missions, name="across_missions"),
    path("categorizations/", review.categorizations, name="categorizations"),
    path("categorizations/<int:pk>/", review.categorization, name="categorization"),
    path("categorizations/<int:pk>/remarks/", review.remark, name="remark"),
    path("missions/<int:pk>/new-line/", parts.new_line, name="new_line"),
    path("missions/<int:pk>/import/", parts_import.import_list, name="import_list"),
    path("missions/<int:pk>/evaluate/", parts.evaluate, name="evaluate"),
    path("missions/<int:pk>/cancel/", parts.cancel, name="cancel_evaluation"),
    path("missions/<int:pk>/plan/", planner.plan, name="plan_test"),
    path("missions/<int:pk>/progress/", parts.progress, name="mission_progress"),
    path("missions/<int:pk>/submit/", parts.submit_all, name="submit_all"),
    path("missions/<int:pk>/sign/", parts.sign_accepted, name="sign_accepted"),
    path("lines/<int:pk>/", parts.line, name="line"),
    path("lines/<int:pk>/edit/", parts.edit_line, name="edit_line"),
    path("lines/<int:pk>/submit/", parts.submit_line, name="submit_line"),
    path("lines/<int:pk>/evaluate/", parts.evaluate_line, name="evaluate_line"),
    path("lines/<int:pk>/progress/", parts.line_progress, name="line_progress"),
    path("lines/<int:pk>/own-limit/", parts.new_exception, {"own_limit": True}, name="own_limit"),
    path("lines/<int:pk>/set-aside/", parts.new_exception, {"own_limit": False}, name="set_aside"),
    path("exceptions/<int:pk>/withdraw/", parts.withdraw_exception, name="withdraw_exception"),
    path("campaigns/<int:pk>/move/", corrections.move, name="move_campaign"),
    path("devices/<int:pk>/merge/", corrections.merge, name="merge_device"),
]
for model in (Mission, Categorization):
    name = model._meta.model_name
    urlpatterns += [
        path(f"{name}s/<int:pk>/report/", review.report, {"model": model}, name=f"{name}_report"),
        path(f"{name}s/<int:pk>/bundle/", review.bundle, {"model": model}, name=f"{name}_bundle"),
    ]
for archivable in (Device, Lot, Campaign, Environment, Mission):
    name = archivable._meta.model_name
    route, given = f"{name}s/<int:pk>/archive/", {"model": archivable}
    urlpatterns.append(path(route, corrections.archive, given, name=f"archive_{name}"))
